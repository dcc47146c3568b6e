//! The requests that the page makes, and the caps on them.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use axum::{Json, Router};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::{Mutex, Semaphore};
use tokio::time::timeout;

use super::guard::{self, Guard};
use super::jobs::BackgroundJobs;
use super::live::LiveRequest;
use super::options::ServeOptions;
use super::outline::outline;
use super::page;
use super::refusal::Refusal;
use super::task::JobRequest;
use super::workspace::{CaseText, Workspace};
use crate::Backend;
use crate::case::{Case, PRESETS};
use crate::casting::Stopwatch;
use crate::options::Options;
use crate::report::HEAT_COLOURS;

const MOST_REQUEST_MB: usize = 4;
const MOST_UPLOAD_MB: usize = 128;
/// For a body to arrive, and for an answer that is no job's.
const PATIENCE: Duration = Duration::from_secs(30);
const MOST_AT_ONCE: usize = 8;

pub(super) struct Shared {
    workspace: Workspace,
    options: ServeOptions,
    pub jobs: BackgroundJobs,
    /// Apart, so that no simulation keeps a case from being saved.
    simulators: Arc<Semaphore>,
    clerks: Arc<Semaphore>,
    /// Uploads come one by one, which bounds their memory and keeps their total true.
    uploading: Mutex<()>,
}

type SharedState = State<Arc<Shared>>;
type Reply = Result<Response, Refusal>;

impl Shared {
    pub fn new(workspace: Workspace, options: ServeOptions) -> Self {
        Self {
            workspace,
            options,
            jobs: BackgroundJobs::default(),
            simulators: Arc::new(Semaphore::new(MOST_AT_ONCE)),
            clerks: Arc::new(Semaphore::new(MOST_AT_ONCE)),
            uploading: Mutex::default(),
        }
    }

    /// Runs off the server's thread. Work that is given up on keeps its place until it ends.
    async fn work<T: Send + 'static>(
        self: &Arc<Self>,
        places: &Arc<Semaphore>,
        work: impl FnOnce(&Self) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let place = places.clone().try_acquire_owned().map_err(|_| {
            Refusal::new(StatusCode::TOO_MANY_REQUESTS, format!("{MOST_AT_ONCE} such requests are being worked on, which is the most; try again in a moment"))
        })?;
        let shared = self.clone();
        let done = tokio::task::spawn_blocking(move || {
            let _place = place;
            work(&shared)
        });
        let late = format!(
            "the answer takes over {} s; serve with a smaller --refine, or use the command",
            PATIENCE.as_secs()
        );
        timeout(PATIENCE, done)
            .await
            .map_err(|_| Refusal::new(StatusCode::SERVICE_UNAVAILABLE, late))?
            .map_err(Refusal::broken)?
    }

    async fn answer<T: Serialize>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Refusal> + Send + 'static,
    ) -> Reply {
        self.work(&self.clerks, |shared| {
            Ok(Json(work(shared)?).into_response())
        })
        .await
    }

    /// The simulation ends when nobody waits for it any more.
    async fn live<T: Serialize + 'static>(
        self: &Arc<Self>,
        body: Body,
        show: fn(&LiveRequest, &Case, &Options) -> Result<T, Refusal>,
    ) -> Reply {
        let request: LiveRequest = sent(body).await?;
        let waiting = StopOnDrop(Arc::new(Stopwatch::new(None)));
        let mut options = self.options.on(Backend::Cpu)?;
        waiting.0.watch(&mut options);
        self.work(&self.simulators, move |shared| {
            Ok(Json(show(
                &request,
                &shared.workspace.case(&request.case)?,
                &options,
            )?)
            .into_response())
        })
        .await
    }
}

/// Dropped with its request, as when the page gives that up.
struct StopOnDrop(Arc<Stopwatch>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.stop();
    }
}

pub(super) fn router(shared: Arc<Shared>, guard: Arc<Guard>) -> Router {
    let api = Router::new()
        .route("/start", get(start))
        .route("/case", post(read_case))
        .route("/save", post(save))
        .route("/strand", post(strand))
        .route("/trace", post(trace))
        .route(
            "/uploads/{name}",
            put(upload).get(uploaded_case).delete(remove_upload),
        )
        .route("/jobs", post(start_job))
        .route("/jobs/{id}", get(job_status).delete(cancel_job))
        .route("/jobs/{id}/archive", get(job_archive))
        .route("/jobs/{id}/files/{name}", get(job_file))
        .layer(from_fn_with_state(guard.clone(), guard::with_token))
        .with_state(shared);
    page::router()
        .route(
            "/open/{ticket}",
            get(guard::spend_ticket).with_state(guard.clone()),
        )
        .nest("/api", api)
        .layer(from_fn_with_state(guard, guard::same_site))
}

async fn bytes(body: Body, most_mb: usize) -> Result<Bytes, Refusal> {
    let too_large = || {
        Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!(
                "the request is cut short or has over {most_mb} MB, the most that the workbench takes"
            ),
        )
    };
    if body.size_hint().lower() > (most_mb << 20) as u64 {
        return Err(too_large());
    }
    let late = |_| {
        Refusal::new(
            StatusCode::REQUEST_TIMEOUT,
            format!("the request took over {} s to arrive", PATIENCE.as_secs()),
        )
    };
    timeout(PATIENCE, axum::body::to_bytes(body, most_mb << 20))
        .await
        .map_err(late)?
        .map_err(|_| too_large())
}

async fn sent<T: DeserializeOwned>(body: Body) -> Result<T, Refusal> {
    serde_json::from_slice(&bytes(body, MOST_REQUEST_MB).await?).map_err(|error| {
        Refusal::new(
            StatusCode::BAD_REQUEST,
            format!("the request is not understood: {error}"),
        )
    })
}

async fn start(State(shared): SharedState) -> Reply {
    shared
        .answer(
            |Shared {
                 workspace, jobs, ..
             }| {
                let preset = |(name, text): (&str, &str)| CaseText {
                    name: format!("{name}.toml"),
                    text: text.into(),
                };
                let colours =
                    (0..256).map(|step| json!(HEAT_COLOURS.eval_rational(step, 256).as_array()));
                Ok(json!({
                    "case": workspace.served()?,
                    "is_file": workspace.serves_a_file(),
                    "folder": workspace.home.to_string_lossy(),
                    "presets": PRESETS.map(preset),
                    "uploads": workspace.uploads(),
                    "last_job": jobs.last(),
                    "most_upload_mb": MOST_UPLOAD_MB,
                    "colours": Value::from_iter(colours),
                }))
            },
        )
        .await
}

async fn read_case(State(shared): SharedState, body: Body) -> Reply {
    let source = sent(body).await?;
    shared
        .answer(move |shared| outline(&shared.workspace, &source))
        .await
}

async fn save(State(shared): SharedState, body: Body) -> Reply {
    let save = sent(body).await?;
    shared
        .answer(move |shared| Ok(shared.workspace.save(&save)?.display().to_string()))
        .await
}

async fn strand(State(shared): SharedState, body: Body) -> Reply {
    shared.live(body, LiveRequest::strand).await
}

async fn trace(State(shared): SharedState, body: Body) -> Reply {
    shared.live(body, LiveRequest::trace).await
}

async fn upload(State(shared): SharedState, Path(name): Path<String>, body: Body) -> Reply {
    let _turn = shared.uploading.lock().await;
    let bytes = bytes(body, MOST_UPLOAD_MB).await?;
    shared
        .answer(move |Shared { workspace, .. }| {
            workspace
                .upload(&name, &bytes)
                .map(|()| workspace.uploads())
        })
        .await
}

async fn uploaded_case(State(shared): SharedState, Path(name): Path<String>) -> Reply {
    shared
        .answer(move |shared| shared.workspace.uploaded_case(&name))
        .await
}

async fn remove_upload(State(shared): SharedState, Path(name): Path<String>) -> Reply {
    shared
        .answer(move |Shared { workspace, .. }| {
            workspace.remove_upload(&name).map(|()| workspace.uploads())
        })
        .await
}

async fn start_job(State(shared): SharedState, body: Body) -> Reply {
    #[derive(Deserialize)]
    struct StartRequest {
        case: CaseText,
        task: JobRequest,
    }
    let StartRequest { case, task } = sent(body).await?;
    let case = shared
        .work(&shared.clerks, move |shared| shared.workspace.case(&case))
        .await?;
    let for_job = shared.clone();
    let id = shared.jobs.start(shared.options.job_limit, move |clock| {
        let mut options = for_job.options.on(for_job.options.backend)?;
        clock.watch(&mut options);
        task.run(case, &for_job.workspace, options, clock)
            .map_err(|mut refusal| {
                refusal.error = for_job.workspace.plain(&refusal.error);
                refusal
            })
    })?;
    Ok(Json(id).into_response())
}

async fn job_status(State(shared): SharedState, Path(id): Path<u64>) -> Reply {
    Ok(Json(shared.jobs.find(id)?.status()).into_response())
}

async fn cancel_job(State(shared): SharedState, Path(id): Path<u64>) -> Reply {
    shared.jobs.find(id)?.clock.stop();
    Ok(Json(id).into_response())
}

async fn job_archive(State(shared): SharedState, Path(id): Path<u64>) -> Result<Vec<u8>, Refusal> {
    shared
        .work(&shared.clerks, move |shared| {
            shared.jobs.find(id)?.archive()
        })
        .await
}

/// As plain bytes whatever they are, so that no result is ever a page of this origin.
async fn job_file(
    State(shared): SharedState,
    Path((id, name)): Path<(u64, String)>,
) -> Result<Vec<u8>, Refusal> {
    shared.jobs.find(id)?.file(&name)
}
