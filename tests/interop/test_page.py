"""The report and the live view, as Chromium shows them."""

import shutil
import subprocess

import openpyxl
from playwright.sync_api import expect, sync_playwright
from support import HUBWRIGHT, SHARED, Case, needs_shared

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 90_000
expect.set_options(timeout=PATIENCE)


class Browsing(Case):
    """Fails on any error in the console, and on any request to another origin."""

    @classmethod
    def setUpClass(cls):
        playwright = cls.enterClassContext(sync_playwright())
        cls.browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET
        )
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        super().setUp()
        self.page = self.browser.new_page(viewport={"width": 1400, "height": 820})
        self.page.set_default_timeout(PATIENCE)
        self.errors, self.requests, self.origins = [], [], ()
        self.page.on("console", lambda it: it.type == "error" and self.errors.append(it.text))
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.inspector = self.page.get_by_role("complementary")

    def tearDown(self):
        self.page.close()
        self.assertEqual(self.errors, [])
        self.assertTrue(self.requests)
        self.assertEqual([url for url in self.requests if not url.startswith(self.origins)], [])

    def open(self, url, origin):
        self.origins += (origin,)
        self.page.goto(url)
        expect(self.page.get_by_role("main")).to_be_visible()

    def report(self, *arguments):
        file = self.folder / f"report{len(self.origins)}.html"
        self.hubwright("report", *arguments, "-o", file)
        self.open(file.as_uri(), file.as_uri())

    def serve(self, project):
        command = [HUBWRIGHT, "-C", project, "serve"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        server = self.enterContext(subprocess.Popen(command, text=True, **pipes))
        self.addCleanup(server.terminate)
        url = server.stdout.readline().split()[1]
        self.open(url, url.split("#")[0])

    def select(self, path):
        """By keyboard alone."""
        self.page.keyboard.press("Escape")
        self.page.keyboard.press("/")
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(path)
        self.page.keyboard.press("Enter")
        expect(self.inspector.get_by_role("heading").first).to_have_text(path)

    def preview(self, value):
        self.page.keyboard.press("Enter")
        self.page.keyboard.type(value)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Apply")).to_be_enabled()

    def view(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def settle(self):
        self.page.evaluate(
            "async () => { for (const _ of '123') await new Promise(requestAnimationFrame) }"
        )

    def picture(self):
        self.settle()
        return self.page.locator("canvas").screenshot()

    def reading(self, text):
        expect(self.inspector.locator(".reading")).to_have_text(text)


def named_cell(book, name):
    cells = openpyxl.load_workbook(book, data_only=True)
    [(sheet, cell)] = cells.defined_names[name].destinations
    return cells[sheet][cell].value


class LivePage(Browsing):
    def test_a_new_crank_length_is_previewed_and_applied(self):
        project = self.example("slider-crank")
        book, untouched = project / "design.xlsx", (project / "design.xlsx").read_bytes()
        self.serve(project)
        self.view("3D")
        self.select("skeleton.crank")
        curve = self.page.locator(".signals .curve:not(.old)").nth(1)
        solids, signal = self.picture(), curve.get_attribute("d")
        self.assertEqual(self.picture(), solids)

        self.preview("40")
        self.assertNotEqual(self.picture(), solids)
        self.assertNotEqual(curve.get_attribute("d"), signal)
        self.select("skeleton.rod")
        self.reading("100 → 80 mm")
        self.assertEqual(book.read_bytes(), untouched)

        self.page.get_by_role("button", name="Apply").click()
        expect(self.page.get_by_text("Files in step")).to_be_visible()
        self.reading("80 mm")
        self.assertEqual([named_cell(book, it) for it in ["CrankLength", "RodLength"]], [40, 80])
        self.assertIn("crank = 40", (project / "model.hub").read_text())
        self.hubwright("-C", project, "status")

        self.view("Diagrams")
        self.page.get_by_role("button", name="Around the selection").click()
        self.page.locator('.sheet [data-path="skeleton.crank"]').first.click()
        self.reading("40 mm")

    def test_swapping_discarding_saving_and_settling_a_conflict(self):
        source, sizes = self.folder / "model.hub", self.folder / "sizes.csv"
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
        source.write_text("""class Plate { width : mm; area : mm^2; constraint area == width^2 }
            instance plate : Plate { @bind("sizes.csv", "A1") width = 4 }""")
        sizes.write_text("4\n")
        self.hubwright("sync")
        self.serve(self.folder)
        self.select("plate.area")
        self.preview("81")
        self.select("plate.width")
        self.reading("4 → 9 mm")
        self.page.get_by_role("button", name="Discard").click()
        self.reading("4 mm")

        text = source.read_text()
        source.write_text(text.replace("= 4", "= = 6"))
        expect(self.page.get_by_role("contentinfo")).to_contain_text("model.hub:2")
        sizes.write_text("5\n")
        source.write_text(text.replace("= 4", "= 6"))
        self.page.get_by_role("button", name="5 mm in sizes.csv").click()
        self.page.get_by_role("button", name="Apply").click()
        expect(self.page.get_by_text("Files in step")).to_be_visible()
        self.assertIn("width = 5", source.read_text())

    def test_an_edit_stays_with_its_row_when_the_table_is_sorted(self):
        parts = self.folder / "parts.csv"
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
        (self.folder / "model.hub").write_text("""class Part { count : Integer }
            class Cart { parts : Part[*] }
            instance cart : Cart { @excelTable("parts.csv", "parts") parts }""")
        parts.write_text("part,count\nfront wheel,2\naxle,1\n")
        self.hubwright("sync")
        self.serve(self.folder)
        self.select('cart.parts."front wheel".count')
        self.preview("4")
        parts.write_text("part,count\naxle,1\nfront wheel,3\n")
        self.reading("3 → 4")
        self.page.get_by_role("button", name="Apply").click()
        expect(self.page.get_by_text("Files in step")).to_be_visible()
        self.assertEqual(parts.read_text(), "part,count\naxle,1\nfront wheel,4\n")


class OfflinePage(Browsing):
    def visit_every_view(self):
        for tab in self.page.get_by_role("tab").all():
            tab.click()
            self.settle()
            expect(self.page.get_by_role("tabpanel")).not_to_be_empty()

    def test_a_click_picks_the_nearer_part_and_tells_why(self):
        (self.folder / "stack.hub").write_text("""
            class Stack {
              tall : mm = 30
              low : Box { size = [100, 100, 10] }
              high : Box { size = [40, 40, tall]; position = [0, 0, 20] }
            }
            instance stack : Stack""")
        self.report("stack.hub")
        self.view("3D")
        self.page.get_by_role("button", name="Top").click()
        box = self.page.locator("canvas").bounding_box()
        for offset, part in [(0.35, "stack.low"), (0, "stack.high")]:
            self.page.mouse.click(
                box["x"] + box["width"] * (0.5 + offset), box["y"] + box["height"] / 2
            )
            expect(self.inspector.get_by_role("heading").first).to_have_text(part)
        self.select("stack.high.volume")
        self.reading("48000 mm^3")
        self.select("stack.tall")
        expect(self.inspector.get_by_role("link", name="stack.high.volume")).to_be_visible()

    def test_the_summary_shows_the_product_and_not_its_catalogue(self):
        self.report("-C", self.example("belt-family"))
        summary = self.page.locator(".document .columns").first
        expect(summary).to_contain_text("conveyor.width")
        expect(summary).to_contain_text("conveyor.price")
        expect(summary).not_to_contain_text("M120")

    def test_the_last_run_is_stepped_through_on_its_diagram(self):
        project = self.example("bracket")
        self.hubwright("-C", project, "run")
        self.report("-C", project)
        self.view("Last run")
        self.page.get_by_role("option", name="solve()").click()
        expect(self.page.locator(".sheet .marked")).to_contain_text("solve()")
        expect(self.page.locator(".sheet .faded", has_text="push()")).to_have_count(1)
        self.page.keyboard.press("End")
        expect(self.page.locator(".sheet .faded")).to_have_count(0)

    def test_names_and_comments_stay_text(self):
        text = "</script></svg><i class=stray>&lt;"
        (self.folder / "odd.hub").write_text(f"""
            /// {text}
            class `{text}` {{ `{text}` : String = "{text}"; b : Box {{ size = [1, 1, 1] }} }}
            instance a : `{text}`""")
        self.report("odd.hub")
        self.page.get_by_role("treeitem").first.click()
        expect(self.inspector.locator(".note")).to_have_text(text)
        self.visit_every_view()
        self.assertEqual(self.page.locator(".stray").count(), 0)

    def test_a_hundred_thousand_values_stay_quick(self):
        chain = "; ".join(f"g{n} : mm = {n}; c{n} : mm = g{n} + c{n - 1}" for n in range(1, 10))
        parts = "\n".join(f"instance p{n} : Part {{ g0 = {n} }}" for n in range(5000))
        model = f"class Part {{ g0 : mm; c0 : mm = 2 * g0; {chain}; require c9 > 0 }}\n{parts}"
        (self.folder / "large.hub").write_text(model)
        devtools = self.page.context.new_cdp_session(self.page)
        # Processor time does not depend on what else the machine is doing.
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def seconds():
            metrics = devtools.send("Performance.getMetrics")["metrics"]
            return next(it["value"] for it in metrics if it["name"] == "TaskDuration")

        self.report("large.hub")
        expect(self.page.get_by_text("100,000 values")).to_be_visible()
        steps = {
            "opening": lambda: None,
            "first search": lambda: self.page.get_by_label("Search").fill("p"),
            "next search": lambda: self.page.get_by_label("Search").fill("p4321 c"),
            "first selection": lambda: self.page.keyboard.press("Enter"),
            "next selection": lambda: self.page.keyboard.press("End"),
        }
        before = 0
        for name, step in steps.items():
            step()
            self.settle()
            spent = seconds() - before
            before += spent
            print(f"{name}: {spent * 1000:.0f} ms")
            self.assertLess(spent, 0.5 if name.startswith("next") else 3, name)
        self.reading(f"{2 * 4321 + 45} mm")

    @needs_shared
    def test_real_files_show_in_every_view(self):
        for name in [
            "simulink/mech_spen.mdl",
            "step/stepcode/io1-cm-214.stp",
            "vrml/castle/teapot.wrl",
            "xmi/fuml/fUML-Tests.uml",
        ]:
            with self.subTest(name):
                self.report(SHARED / "corpus" / name)
                self.visit_every_view()
