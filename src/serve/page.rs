//! The page's own files, which are in the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../web/", $name)))),*]
    };
}

pub(super) fn router() -> Router {
    let files = files![
        "index.html",
        "icon.svg",
        "workbench.css",
        "vendor/uPlot.iife.min.js",
        "vendor/uPlot.min.css",
        "vendor/uPlot.LICENSE",
        "api.js",
        "bench.js",
        "chart.js",
        "controls.js",
        "dom.js",
        "editor.js",
        "field.js",
        "heat.js",
        "jobs.js",
        "latest.js",
        "logs.js",
        "main.js",
        "readings.js",
        "result.js",
        "section.js",
        "tabs.js",
        "temperatures.js",
        "upset.js",
    ];
    files
        .into_iter()
        .fold(Router::new(), |router, (name, text)| {
            let kind = match name.rsplit('.').next() {
                Some("html") => "text/html; charset=utf-8",
                Some("css") => "text/css; charset=utf-8",
                Some("js") => "text/javascript; charset=utf-8",
                Some("svg") => "image/svg+xml",
                _ => "text/plain; charset=utf-8",
            };
            let path = format!("/{}", name.trim_end_matches("index.html"));
            router.route(
                &path,
                get(move || async move { ([(header::CONTENT_TYPE, kind)], text) }),
            )
        })
}
