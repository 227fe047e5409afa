//! The report's page, live, on this machine only.
//!
//! The server keeps no draft. A page sends its edits with every request, and each request opens the
//! project anew, so other commands can use the project in between, and a closed tab leaves nothing.

mod guard;
mod session;

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::ops::ControlFlow;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use guard::Guard;
use hubwright_metamodel::{Diagnostic, Result};
use hubwright_transformers::diagram;
use serde::de::DeserializeOwned;
pub use session::Subject;
use session::{Draft, answer};
use tiny_http::{Header, Method, Request, Response};

/// Readers bound the depth of what they accept, and this is ample for the deepest.
const STACK_BYTES: usize = 256 << 20;
const LARGEST_REQUEST: u64 = 4 << 20;
/// A page that waits for a change is told after this long that there was none.
const PATIENCE: Duration = Duration::from_secs(25);

/// A server that listens, and answers once it is run.
pub struct Server {
    listener: tiny_http::Server,
    site: Arc<Site>,
}

struct Site {
    subject: Subject,
    guard: Guard,
    page: String,
    saved: Mutex<Saved>,
    has_changed: Condvar,
}

/// The files as they were last saved.
#[derive(Default)]
struct Saved {
    /// Counts the saves, from 1.
    revision: u64,
    /// For the first page that asks. One that is loaded later may have a new sweep to see.
    answer: Option<String>,
}

/// A status, and its reason for a person to read.
type Refusal = (u16, &'static str);

const NO_SUCH_PAGE: Refusal = (404, "There is no such page.");

impl Server {
    /// Listens on the loopback interface. Port 0 means any free one.
    pub fn new(subject: Subject, port: u16) -> Result<Self> {
        let refusal = |error: &dyn std::fmt::Display| {
            Diagnostic::error(format!("cannot listen on port {port}: {error}"))
                .hint("choose another with `--port`, or leave that out for any free one")
        };
        subject.check()?;
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|it| refusal(&it))?;
        let guard = Guard::new(socket.local_addr().map_err(|it| refusal(&it))?.port())?;
        let listener = tiny_http::Server::from_listener(socket, None).map_err(|it| refusal(&it))?;
        let (saved, has_changed) = Default::default();
        let page = hubwright_templates::page::live(&diagram::style_sheet())?;
        Ok(Self { listener, site: Arc::new(Site { subject, guard, page, saved, has_changed }) })
    }

    /// The page's address, with the token that this start of the server asks for.
    pub fn address(&self) -> String {
        self.site.guard.address()
    }

    /// Answers requests, and follows the files, until the process ends.
    pub fn run(self) -> Result<()> {
        let Self { listener, site } = self;
        let shared = site.clone();
        thread::spawn(move || {
            for request in listener.incoming_requests() {
                let site = shared.clone();
                // A request that gets no thread is dropped, and so answered with an error.
                _ = thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn(move || site.serve(request));
            }
        });
        crate::watch(&site.subject.first_file()?, |trail, _| {
            let answer = Some(answer(site.subject.preview(&Draft::default(), Some(trail))));
            let mut saved = site.saved();
            *saved = Saved { revision: saved.revision + 1, answer };
            site.has_changed.notify_all();
            ControlFlow::Continue(())
        })
    }
}

impl Site {
    fn serve(&self, mut request: Request) {
        let (status, kind, body) = match self.route(&mut request) {
            Ok((kind, body)) => (200, kind, body),
            Err((status, reason)) => (status, "text/plain", reason.into()),
        };
        let headers = [
            ("Content-Type", &*format!("{kind}; charset=utf-8")),
            ("Cache-Control", "no-store"),
            ("X-Content-Type-Options", "nosniff"),
            ("Content-Security-Policy", "frame-ancestors 'none'"),
            ("Cross-Origin-Resource-Policy", "same-origin"),
        ]
        .map(|(name, value)| Header::from_bytes(name, value).expect("the headers are ASCII"));
        let response = Response::from_data(body).with_status_code(status);
        // A page that has been closed needs no answer.
        _ = request.respond(headers.into_iter().fold(response, Response::with_header));
    }

    /// No address names a file, so none can reach one.
    fn route(&self, request: &mut Request) -> Result<(&'static str, String), Refusal> {
        self.guard.check_origin(request)?;
        let (method, url) = (request.method().clone(), request.url().to_owned());
        if (&method, &*url) == (&Method::Get, "/") {
            return Ok(("text/html", self.page.clone()));
        }
        self.guard.check_token(request)?;
        let json = match (method, &*url) {
            (Method::Post, "/saved") => self.saved_after(parsed(request.as_reader())?),
            (Method::Post, url) => self.subject.answer(url, request.as_reader())?,
            _ => return Err(NO_SUCH_PAGE),
        };
        Ok(("application/json", json))
    }

    /// The files' state once it is another than the `known` one; null if that takes long.
    fn saved_after(&self, known: u64) -> String {
        let is_known = |saved: &mut Saved| saved.revision == known;
        let waited = self.has_changed.wait_timeout_while(self.saved(), PATIENCE, is_known);
        let (mut saved, time) = waited.unwrap_or_else(PoisonError::into_inner);
        if time.timed_out() {
            return "null".into();
        }
        let (revision, waiting) = (saved.revision, saved.answer.take());
        drop(saved);
        let answer =
            waiting.unwrap_or_else(|| answer(self.subject.preview(&Draft::default(), None)));
        format!(r#"{{"revision":{revision},"answer":{answer}}}"#)
    }

    fn saved(&self) -> MutexGuard<'_, Saved> {
        self.saved.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Subject {
    /// The JSON that answers what a page has posted to `url`, once it is known to be allowed to.
    pub fn answer(&self, url: &str, body: impl Read) -> Result<String, Refusal> {
        Ok(answer(match url {
            "/preview" => self.preview(&parsed(body)?, None),
            "/diagram" => self.draw(&parsed(body)?),
            "/apply" => self.apply(&parsed(body)?),
            _ => return Err(NO_SUCH_PAGE),
        }))
    }
}

fn parsed<T: DeserializeOwned>(body: impl Read) -> Result<T, Refusal> {
    serde_json::from_reader(std::io::BufReader::new(body.take(LARGEST_REQUEST)))
        .map_err(|_| (400, "The request is not what the page sends."))
}
