//! Version 1 of the API. docs/api.md describes each route.

use super::failure::{Kind, Outcome, aside};
use super::guard::{self, Guard};
use super::panel::Panel;
use super::seat::{MOST_MESSAGE_BYTES, Seat};
use super::socket::Sockets;
use super::state::{shared_state, stamped, state_for};
use super::{files, tables};
use axum::body::{Body, Bytes};
use axum::extract::{DefaultBodyLimit, Path, Query, State, WebSocketUpgrade};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use axum::{Json, Router, middleware};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::sync::Arc;

const MOST_LINES: usize = 500;
/// The rest of a longer line is left out.
const LINE_CHARACTERS: usize = 400;
/// The report has scripts of its own. In a sandbox they cannot reach the API.
const REPORT_POLICY: &str = "sandbox allow-scripts allow-downloads; frame-ancestors 'none'";

type Shared = State<Arc<Panel>>;
type Answer = Outcome<Json<Value>>;

pub(super) fn router(panel: Arc<Panel>, sockets: Arc<Sockets>, guard: Arc<Guard>) -> Router {
    // It lasts, so that the end of a request holds nothing.
    let seat = Arc::new(Seat::new(panel.clone()));
    let asker = seat.clone();
    let state = async move |State(panel): Shared| {
        Json(stamped(&panel, state_for(asker.client(), shared_state(&panel))))
    };
    let command = async move |body: Bytes| -> Answer {
        Ok(Json(json!(seat.begin(parse(&body)?)?.finish().await?)))
    };
    let api = Router::new()
        .route("/machine", get(async |State(panel): Shared| Json(tables::machine(&panel))))
        .route("/state", get(state))
        .route("/command", post(command))
        .route("/socket", get(async move |upgrade: WebSocketUpgrade| sockets.accept(upgrade)))
        .route("/tables", get(read_tables))
        .route("/log", get(read_log))
        .route("/programs", get(list))
        .route("/programs/{name}", put(upload).delete(delete))
        .route("/open", post(open))
        .route("/open/{id}", get(check))
        .route("/open/{id}/reload", post(reload))
        .route("/open/{id}/first-line", post(set_first_line))
        .route("/open/{id}/lines", get(lines))
        .route("/open/{id}/path", get(path))
        .route("/open/{id}/path-on-part", get(path_on_part))
        .route("/job/report", get(report))
        .with_state(panel);
    files::router(&guard.token)
        .nest("/api/v1", api)
        .fallback(async || Kind::NotFound.because("there is no such route"))
        .layer(DefaultBodyLimit::max(MOST_MESSAGE_BYTES))
        .layer(middleware::map_response(as_failure))
        .layer(middleware::from_fn_with_state(guard, guard::pass))
}

/// Gives axum's own refusals the form of all others.
async fn as_failure(response: Response) -> Response {
    let (status, form) = (response.status(), response.headers().get(header::CONTENT_TYPE));
    if !status.is_client_error() || form.is_some_and(|it| it == "application/json") {
        return response;
    }
    let said = axum::body::to_bytes(response.into_body(), MOST_MESSAGE_BYTES).await;
    let failure = match status {
        StatusCode::PAYLOAD_TOO_LARGE => {
            Kind::TooLarge.because(format!("a message may have {MOST_MESSAGE_BYTES} bytes"))
        }
        StatusCode::METHOD_NOT_ALLOWED => Kind::BadRequest.because("the route has no such method"),
        _ => Kind::BadRequest.because(String::from_utf8_lossy(&said.unwrap_or_default())),
    };
    (status, failure).into_response()
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Outcome<T> {
    serde_json::from_slice(body).map_err(|error| Kind::BadRequest.because(error))
}

async fn read_tables(State(panel): Shared) -> Json<Value> {
    Json(tables::tables(&panel.watcher.interpreter(), panel.watcher.axes()))
}

#[derive(Deserialize)]
struct LogQuery {
    #[serde(default)]
    after: u64,
}

async fn read_log(State(panel): Shared, Query(query): Query<LogQuery>) -> Json<Value> {
    Json(json!({ "entries": panel.log.after(query.after) }))
}

async fn list(State(panel): Shared) -> Answer {
    aside(move || Ok(Json(json!({ "programs": panel.library.list()? })))).await
}

#[derive(Deserialize)]
struct UploadQuery {
    #[serde(default)]
    replace: bool,
}

async fn upload(
    State(panel): Shared,
    Path(name): Path<String>,
    Query(query): Query<UploadQuery>,
    headers: HeaderMap,
    body: Body,
) -> Answer {
    let announced =
        headers.get(header::CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
    panel.library.store((&name, query.replace), announced.unwrap_or(0), body).await?;
    Ok(Json(json!({})))
}

async fn delete(State(panel): Shared, Path(name): Path<String>) -> Answer {
    aside(move || {
        let path = panel.library.find(&name)?;
        panel.library.delete(&name)?;
        if panel.is_open(&path) {
            panel.close();
        }
        Ok(Json(json!({})))
    })
    .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Named {
    name: String,
}

async fn open(State(panel): Shared, body: Bytes) -> Answer {
    let Named { name } = parse(&body)?;
    aside(move || Ok(Json(panel.open(&panel.library.find(&name)?)?.to_json()))).await
}

async fn reload(State(panel): Shared, Path(id): Path<u64>) -> Answer {
    aside(move || Ok(Json(panel.reopen(id)?.to_json()))).await
}

async fn check(State(panel): Shared, Path(id): Path<u64>) -> Answer {
    let program = panel.program(id)?;
    let mut answer = program.to_json();
    answer["check"] = program.analysis().1.to_json(panel.watcher.axes());
    Ok(Json(answer))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FirstLine {
    line: u32,
}

async fn set_first_line(State(panel): Shared, Path(id): Path<u64>, body: Bytes) -> Answer {
    let (program, FirstLine { line }) = (panel.program(id)?, parse(&body)?);
    let count = program.text.listing.count().max(1);
    if !(1..=count).contains(&line) {
        return Err(Kind::BadRequest.because(format!("the program has the lines 1 to {count}")));
    }
    Ok(Json(panel.show(program.text.starting_at(line)).to_json()))
}

#[derive(Deserialize)]
struct LinesQuery {
    first: Option<u32>,
    count: Option<usize>,
}

async fn lines(
    State(panel): Shared,
    Path(id): Path<u64>,
    Query(query): Query<LinesQuery>,
) -> Answer {
    let (listing, first) =
        (panel.program(id)?.text.listing.clone(), query.first.unwrap_or(1).max(1));
    let count = query.count.unwrap_or(MOST_LINES).min(MOST_LINES);
    let shortened = |mut line: String| {
        if let Some((end, _)) = line.char_indices().nth(LINE_CHARACTERS) {
            line.replace_range(end.., "…");
        }
        line
    };
    aside(move || {
        let lines = Vec::from_iter(listing.from(first).take(count).map(shortened));
        Ok(Json(json!({ "first": first, "lines": lines })))
    })
    .await
}

async fn path(State(panel): Shared, Path(id): Path<u64>) -> Outcome<Bytes> {
    drawn(panel.program(id)?.analysis().1.vertices.in_machine)
}

async fn path_on_part(State(panel): Shared, Path(id): Path<u64>) -> Outcome<Bytes> {
    if panel.service.machine().kinematics.is_none() {
        let why = "the machine file does not say where a rotary axis lies: give it a `centre`";
        return Err(Kind::NotFound.because(why));
    }
    drawn(panel.program(id)?.analysis().1.vertices.on_part)
}

fn drawn(vertices: Bytes) -> Outcome<Bytes> {
    match vertices.is_empty() {
        true => Err(Kind::NotFound.because("the program has not been drawn yet")),
        false => Ok(vertices),
    }
}

async fn report(State(panel): Shared) -> Outcome<Response> {
    let job = panel.job().ok_or_else(|| Kind::NotFound.because("no job has run yet"))?;
    let page = aside(move || job.report(&panel.settings.machine_name)).await?;
    let headers = [
        (header::CONTENT_TYPE, "text/html; charset=utf-8"),
        (header::CONTENT_SECURITY_POLICY, REPORT_POLICY),
    ];
    Ok((headers, page).into_response())
}
