//! Lets in only the page that was opened with the token.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::extract::{Path, Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use constant_time_eq::constant_time_eq;

use super::refusal::Refusal;

/// The page loads nothing from elsewhere, runs no inline script, and cannot be framed.
const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) struct Guard {
    port: u16,
    token: String,
    ticket: String,
    is_ticket_spent: AtomicBool,
}

impl Guard {
    pub fn new(port: u16) -> io::Result<Self> {
        Ok(Self {
            port,
            token: secret()?,
            ticket: secret()?,
            is_ticket_spent: false.into(),
        })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    pub fn address_for_one_use(&self) -> String {
        format!("http://127.0.0.1:{}/open/{}", self.port, self.ticket)
    }

    /// Another site's name can be pointed at 127.0.0.1, and its pages can post to it.
    fn check_site(&self, request: &Request) -> Result<(), Refusal> {
        let all = |name| {
            request
                .headers()
                .get_all(name)
                .iter()
                .map(|header| header.to_str().unwrap_or_default())
        };
        let is_ours = |host: &str| {
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        let refuse = |what: &str| {
            Err(Refusal::new(
                StatusCode::FORBIDDEN,
                format!(
                    "the request has another {what} than the workbench's, 127.0.0.1:{}",
                    self.port
                ),
            ))
        };
        let host = match Vec::from_iter(all(header::HOST))[..] {
            [host]
                if is_ours(host)
                    && request
                        .uri()
                        .authority()
                        .is_none_or(|authority| authority == host) =>
            {
                host
            }
            _ => return refuse("Host"),
        };
        match all(header::ORIGIN).all(|origin| origin.strip_prefix("http://") == Some(host)) {
            true => Ok(()),
            false => refuse("Origin"),
        }
    }
}

fn secret() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(format!("{:032x}", u128::from_ne_bytes(bytes)))
}

/// For every request.
pub(super) async fn same_site(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.check_site(&request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

/// For all but the page's own files. It is no cookie, which servers on other ports would be sent too.
pub(super) async fn with_token(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let given = request
        .headers()
        .get(header::AUTHORIZATION)
        .and_then(|header| header.as_bytes().strip_prefix(b"Bearer "));
    match given.is_some_and(|token| constant_time_eq(token, guard.token.as_bytes())) {
        true => Ok(next.run(request).await),
        false => Err(no_token()),
    }
}

pub(super) async fn spend_ticket(
    State(guard): State<Arc<Guard>>,
    Path(ticket): Path<String>,
) -> Result<Redirect, Refusal> {
    let is_good = constant_time_eq(ticket.as_bytes(), guard.ticket.as_bytes())
        && !guard.is_ticket_spent.swap(true, Ordering::Relaxed);
    is_good
        .then(|| Redirect::to(&guard.address()))
        .ok_or_else(no_token)
}

fn no_token() -> Refusal {
    Refusal::new(
        StatusCode::UNAUTHORIZED,
        "the token is missing or wrong; open the whole address that `caster-opt serve` printed, which is new at each start",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_browsers_address_has_no_token_and_works_once() {
        let guard = Arc::new(Guard::new(1).unwrap());
        assert!(!guard.address_for_one_use().contains(&guard.token));
        let spend = |ticket: &str| {
            pollster::block_on(spend_ticket(State(guard.clone()), Path(ticket.into())))
                .into_response()
        };
        assert_eq!(spend("guess").status(), StatusCode::UNAUTHORIZED);
        assert_eq!(
            spend(&guard.ticket).headers()[header::LOCATION],
            guard.address()
        );
        assert_eq!(spend(&guard.ticket).status(), StatusCode::UNAUTHORIZED);
    }
}
