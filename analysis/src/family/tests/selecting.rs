use super::*;
use crate::solver::Random;

#[test]
fn a_knapsack_of_ten_catalogues_is_solved_exactly() {
    let mut random = Random::new(7);
    let (mut text, mut slots, mut rows) = (String::new(), String::new(), Vec::new());
    for slot in 0..10 {
        text += &format!("class K{slot} {{ mass : g; cost : Real }}\n");
        slots += &format!("@select ref k{slot} : K{slot}\n");
        let row = |index| {
            let mass = 100 + random.below(900);
            let cost = 1100 - mass + random.below(200);
            text +=
                &format!("instance r{slot}_{index} : K{slot} {{ mass = {mass}; cost = {cost} }}\n");
            (mass, cost)
        };
        rows.push((0..30).map(row).collect::<Vec<_>>());
    }
    let all = (0..10).map(|slot| format!("k{slot}")).collect::<Vec<_>>().join(", ");
    text += &format!(
        "class Kit {{\n{slots}cost : Real = sum([{all}].cost)
         require light : sum([{all}].mass) <= 4500 [g] }}\ninstance kit : Kit"
    );
    // The least cost for each mass.
    let mut best = vec![0; 4501];
    for catalogue in &rows {
        let with = |room: usize| {
            let fitting = catalogue.iter().filter(|row| row.0 <= room);
            fitting.map(|row| best[room - row.0] + row.1).min().unwrap_or(1 << 40)
        };
        best = (0..=4500).map(with).collect();
    }
    let selection = least(&text, "cost");
    assert_eq!(selection.combinations, Count::from(30_u8).pow(10));
    assert_eq!(selection.rows[0].objective, (best[4500] as f64).into());

    let lightest: usize = rows.iter().map(|rows| rows.iter().map(|row| row.0).min().unwrap()).sum();
    let causes = least(&text.replace("4500 [g]", &format!("{} [g]", lightest - 1)), "cost");
    assert_eq!(causes.exclusion.unwrap().causes[0].path.to_string(), "kit.light");
}

#[test]
fn components_that_no_rule_ties_are_picked_apart() {
    let station = |at| {
        format!(
            "@option(values = [1, 2, 3]) load{at} : kN; @select ref bolt{at} : Bolt
             require bolt{at}.proof >= load{at}\n"
        )
    };
    let selection = least(
        &format!(
            "class Bolt {{ proof : kN; cost : Real }}
             instance m8 : Bolt {{ proof = 3; cost = 2 }}; instance m6 : Bolt {{ proof = 2; cost = 1 }}
             class Line {{\n{}}}\ninstance line : Line",
            (0..25).map(station).collect::<String>()
        ),
        &(0..25).map(|at| format!("bolt{at}.cost")).collect::<Vec<_>>().join(" + "),
    );
    assert_eq!(selection.solved, Count::from(3_u8).pow(25));
    let last: Vec<_> = selection.picks[48..].iter().map(|it| it.when.clone().unwrap()).collect();
    assert_eq!(last, ["load24 == 3 [kN]", "load24 <= 2 [kN]"]);
}

const STAGES: &str = "
    abstract class Stage {
      @select next : Stage[0..1]
      own : Real; price : Real
      ratio : Real = own * (if next == ? then 1 else next.ratio)
      cost : Real = price + sum([next].cost)
    }
    class Spur : Stage { own = 3; price = 10 }
    class Worm : Stage { own = 10; price = 25 }
    class Reducer { @select first : Stage; wanted : Real; require enough : first.ratio >= wanted }";

#[test]
fn components_within_components_are_picked_to_a_depth() {
    let of = |wanted| {
        least(&format!("{STAGES}\ninstance r : Reducer {{ wanted = {wanted} }}"), "first.cost")
    };
    assert_eq!(words(&of(9).rows[0].picks), "Spur Spur none");
    assert_eq!(words(&of(28).rows[0].picks), "Spur Worm none");
    assert_eq!(of(250).rows[0].objective, 55.0.into());
    let beyond = of(20_000);
    assert!(beyond.rows.is_empty() && beyond.is_truncated);
}

#[test]
fn a_row_answers_for_its_own_requirements_and_components() {
    let text = "
        class Brush { cost : Real; life : h }
        instance soft : Brush { cost = 1; life = 100 }; instance hard : Brush { cost = 4; life = 900 }
        class Motor {
          @select ref brush : Brush
          needs : h; base : Real; certified : Boolean = true
          cost : Real = base + brush.cost
          require lasts : brush.life >= needs
          require certified
        }
        instance cheap : Motor { needs = 500; base = 10 }
        instance plain : Motor { needs = 50; base = 12 }
        instance grey : Motor { needs = 50; base = 5; certified = false }
        instance blank : Motor { needs = 50 }
        class Mount { ref motor : Motor; cost : Real = motor.cost }
        class Drill { @select ref motor : Motor; mount : Mount { motor = motor } }
        instance drill : Drill";
    let (mut report, mut family) = (Report::default(), family(text, &selecting()).unwrap());
    let objective = Objective { text: "mount.cost".into(), is_maximized: false };
    let row = family.select(Some(objective), 1, &mut report).unwrap().rows.remove(0);
    assert_eq!((words(&row.picks), row.objective), ("plain soft".into(), 13.0.into()));
    assert!(report.diagnostics()[0].message.contains("`drill.motor` = blank"), "{report:?}");
}

#[test]
fn a_candidate_is_solved_with_what_its_owner_tells_it() {
    let text = "
        class Spring { rate : N/mm; force : N; travel : mm; constraint force == rate * travel }
        instance weak : Spring { rate = 2 }; instance firm : Spring { rate = 5 }
        instance hard : Spring { rate = 20 }
        class Valve {
          @option(values = [10, 40, 300]) force : N
          @select ref spring : Spring
          constraint spring.force == force
          require short : spring.travel <= 10 [mm]
          require idle : spring.rate > 0
        }
        instance valve : Valve";
    let selection = least(text, "spring.rate");
    assert_eq!(
        selection.rows.iter().map(|row| words(&row.picks)).collect::<Vec<_>>(),
        ["weak", "firm"]
    );
    let exclusion = selection.exclusion.unwrap();
    assert_eq!(exclusion.when.as_deref(), Some("force == 300 [N]"));
    assert_eq!(exclusion.causes.iter().map(|it| it.name()).collect::<Vec<_>>(), ["`valve.short`"]);
}

#[test]
fn an_inverse_follows_the_picks() {
    // Both lamps would take the cheap socket, which has room for 100 W.
    let text = "
        class Socket { price : Real; @inverse(Lamp.socket) ref lamps : Lamp[*] }
        class Lamp { power : W; @select ref socket : Socket; cost : Real = socket.price * power / 1 [W] }
        class Room {
          big : Lamp { power = 80 }; small : Lamp { power = 40 }
          require fused : sum(cheap.lamps.power) <= 100 [W]
        }
        instance cheap : Socket { price = 1 }; instance dear : Socket { price = 3 }
        instance room : Room";
    let selection = least(text, "room.big.cost + room.small.cost");
    assert_eq!(words(&selection.rows[0].picks), "cheap dear");
    assert_eq!(selection.rows[0].objective, 200.0.into());
}

#[test]
fn mates_are_warned_of_only_where_something_is_unknown() {
    let warnings = |requirement: &str| {
        let text = format!(
            "class Pin {{ length : mm }}; instance short : Pin {{ length = 5 }}
             class Joint {{
               @select ref pin : Pin; a : Sphere {{ radius = 1 }}; b : Sphere {{ radius = 1 }}
               constraint fix(a); constraint coincident(a, b); require {requirement}
             }}
             instance joint : Joint"
        );
        let mut report = Report::default();
        family(&text, &selecting()).unwrap().select(None, 1, &mut report).unwrap();
        report.diagnostics().iter().filter(|it| it.message.starts_with("mates are not")).count()
    };
    assert_eq!((warnings("pin.length > 0"), warnings("b.position[0] < pin.length")), (0, 1));
}
