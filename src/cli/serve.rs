//! `translucid serve`: the playground, for a browser on the same machine.
//!
//! Any page that the user visits can send requests to this port. So a request must name this
//! server as its `Host`, which a page that rebinds its own name cannot do, and one that runs
//! anything must come from this server's `Origin`.

mod assets;
pub mod job;
mod runs;

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::time::Duration;

use clap::Args;
use oxhttp::Server;
use oxhttp::model::header::{self, HeaderName, HeaderValue};
use oxhttp::model::{Body, Method, Request, Response, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use self::job::Job;
use self::runs::{Refusal, RunId, Runs};
use super::Stop;
use super::console::Console;

const LARGEST_REQUEST: u64 = 1 << 20;
const MOST_CONNECTIONS: usize = 64;
/// How long the server waits for a client that neither sends nor receives anything.
const TIMEOUT: Duration = Duration::from_secs(10);

const TEXT: &str = "text/plain; charset=utf-8";
const JSON: &str = "application/json";

/// The page loads only its own files, and no other page may hold it.
const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
    (header::CONNECTION, "close"),
];

#[derive(Args)]
pub struct Serve {
    /// The port on 127.0.0.1; 0 takes any that is free
    #[arg(long, default_value_t = 8642)]
    port: u16,
}

#[derive(Deserialize)]
struct Start {
    id: RunId,
    job: Job,
}

#[derive(Deserialize)]
struct Halt {
    id: RunId,
}

struct Playground {
    port: u16,
    runs: Runs,
}

type Reply = Result<(&'static str, Body), (StatusCode, &'static str)>;

impl Serve {
    pub fn run(&self) -> Result<u8, Stop> {
        let failed = |error| {
            Stop::Failed(format!(
                "cannot listen on port {}: {error}; --port chooses another",
                self.port
            ))
        };
        // The server cannot say which port it was given.
        let address = TcpListener::bind((Ipv4Addr::LOCALHOST, self.port))
            .and_then(|trial| trial.local_addr())
            .map_err(failed)?;
        let playground = Playground { port: address.port(), runs: Runs::default() };
        let server = Server::new(move |request| respond(playground.reply(request))).bind(address);
        let server = server
            .with_global_timeout(TIMEOUT)
            .with_max_concurrent_connections(MOST_CONNECTIONS)
            .spawn()
            .map_err(failed)?;
        let mut console = Console::standard();
        console.line(format_args!("The playground is at http://{address}/ (Ctrl-C stops it)"))?;
        console.flush()?;
        server.join().map(|()| 0).map_err(failed)
    }
}

fn respond(reply: Reply) -> Response<Body> {
    let (status, (kind, body)) = match reply {
        Ok(content) => (StatusCode::OK, content),
        Err((status, why)) => (status, (TEXT, why.into())),
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    let headers = HEADERS.into_iter().chain([(header::CONTENT_TYPE, kind)]);
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn contents<T: DeserializeOwned>(
    request: &mut Request<Body>,
) -> Result<T, (StatusCode, &'static str)> {
    let mut bytes = Vec::new();
    let read = request.body_mut().take(LARGEST_REQUEST + 1).read_to_end(&mut bytes);
    match read.map(|length| length as u64 <= LARGEST_REQUEST) {
        Ok(false) => Err((StatusCode::PAYLOAD_TOO_LARGE, "A program may be at most 1 MiB.")),
        read => read
            .ok()
            .and_then(|_| serde_json::from_slice(&bytes).ok())
            .ok_or((StatusCode::BAD_REQUEST, "The request is malformed.")),
    }
}

impl Playground {
    fn is_own(&self, authority: &str) -> bool {
        let (host, port) = authority.split_once(':').unwrap_or((authority, "80"));
        matches!(host, "127.0.0.1" | "localhost") && port.parse() == Ok(self.port)
    }

    fn reply(&self, request: &mut Request<Body>) -> Reply {
        let field =
            |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let is_ours = field(header::ORIGIN)
            .map(|origin| origin.strip_prefix("http://").is_some_and(|rest| self.is_own(rest)));
        if !field(header::HOST).is_some_and(|host| self.is_own(host)) || is_ours == Some(false) {
            return Err((
                StatusCode::FORBIDDEN,
                "The playground answers only its own page, at localhost.",
            ));
        }
        match (request.method().clone(), request.uri().path()) {
            (Method::GET, "/examples") => Ok((JSON, assets::examples().into())),
            (Method::GET, path) => assets::file(path)
                .map(|(kind, text)| (kind, text.into()))
                .ok_or((StatusCode::NOT_FOUND, "There is no such page.")),
            (Method::POST, _) if is_ours.is_none() => {
                Err((StatusCode::FORBIDDEN, "The request has no Origin."))
            }
            (Method::POST, "/run") => {
                let Start { id, job } = contents(request)?;
                match self.runs.run(id, &job) {
                    Ok(report) => {
                        Ok((JSON, serde_json::to_vec(&report).unwrap_or_default().into()))
                    }
                    Err(Refusal::Busy) => Err((
                        StatusCode::TOO_MANY_REQUESTS,
                        "Too many programs are running; try again.",
                    )),
                    Err(Refusal::CannotStart) => Err((
                        StatusCode::INTERNAL_SERVER_ERROR,
                        "The program could not be started.",
                    )),
                }
            }
            (Method::POST, "/stop") => {
                self.runs.stop(contents::<Halt>(request)?.id);
                Ok((TEXT, Body::empty()))
            }
            (Method::POST, _) => Err((StatusCode::NOT_FOUND, "There is no such page.")),
            _ => Err((StatusCode::METHOD_NOT_ALLOWED, "The playground takes GET and POST.")),
        }
    }
}
