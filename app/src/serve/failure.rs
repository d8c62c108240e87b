//! Errors as visitors see them: `{"code", "message"}`.

use axum::{
    extract::rejection::{JsonRejection, PathRejection, QueryRejection},
    http::StatusCode,
    response::{IntoResponse, Response},
    Json,
};
use pamm_client::Error;
use serde::Serialize;

use super::words;
use crate::report::{client_error, Quote, Refused, Side};

pub type Answer<T> = Result<T, Failure>;

#[derive(Clone, Serialize)]
pub struct Failure {
    #[serde(skip)]
    status: StatusCode,
    #[serde(flatten)]
    refused: Refused,
}

impl Failure {
    pub fn new(status: StatusCode, code: &str, message: impl ToString) -> Self {
        Self { status, refused: Refused::new(code, message) }
    }

    pub fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "BadRequest", message)
    }

    /// For an error in handing a transaction to the node.
    pub fn unsent(error: Error) -> Self {
        if !matches!(error, Error::Rpc { .. }) {
            return error.into();
        }
        tell!("warning: {error}");
        let message =
            "This site's Solana node refuses to send transactions. Its operator has the reason";
        Self::new(StatusCode::BAD_GATEWAY, "NodeRefused", message)
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "NotFound", "There is nothing at this address")
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        // A node's own words could quote its URL, so only the operator sees them.
        if let Some(Error::Unreachable(_) | Error::Rpc { .. } | Error::NoMarket(_)) =
            client_error(&error)
        {
            tell!("warning: {error}");
            let message = "The Solana node is not answering. Try again in a moment";
            return Self::new(StatusCode::SERVICE_UNAVAILABLE, "NodeDown", message);
        }
        let mut refused = Refused::of(&error);
        refused.message = words::plain(&refused.message);
        let ways = [&refused.facts.with_iou, &refused.facts.way_out];
        refused.message.extend(ways.into_iter().flatten().map(way_out));
        Self { status: StatusCode::UNPROCESSABLE_ENTITY, refused }
    }
}

fn way_out(quote @ Quote { action, waived, .. }: &Quote) -> String {
    let trade = match action {
        Side::Exit if quote.iou.is_some() => "An exit with an IOU".into(),
        Side::Exit => "An exit".into(),
        _ => format!("A redemption for {}", quote.asset_out.as_deref().unwrap_or("every asset")),
    };
    let waiving = if waived.is_empty() {
        String::new()
    } else {
        format!(" that gives up {}", waived.join(" and "))
    };
    format!(". {trade}{waiving} works now, and pays {}", quote.proceeds())
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        anyhow::Error::from(error).into()
    }
}

impl From<pamm_index::Error> for Failure {
    fn from(error: pamm_index::Error) -> Self {
        tell!("warning: {error}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "Internal", "The history cannot be read")
    }
}

macro_rules! from_rejections {
    ($($rejection:ty),*) => {$(
        impl From<$rejection> for Failure {
            fn from(rejection: $rejection) -> Self {
                Self::new(rejection.status(), "BadRequest", rejection.body_text())
            }
        }
    )*};
}

from_rejections!(JsonRejection, PathRejection, QueryRejection);

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}
