//! The workbench's server: whom it refuses, what it caps, and which files it touches.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use caster_opt::Case;
use serde_json::{Value, json};

use crate::{STEADY_LOG, Workspace, text};

const STEEL: &str = "name = \"mine\"\n[composition]\nC = 0.2\n";
const SPRAY_TABLE: &str = "water_l_m2s,htc_w_m2k\n0,0\n50,5000\n";

struct Server {
    child: Child,
    port: u16,
    token: String,
}

struct Reply {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Reply {
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", text(&self.body));
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    fn is_refused(&self, status: u16, cause: &str) {
        let body = text(&self.body);
        assert!(
            self.status == status && body.contains(cause),
            "{}: {body}",
            self.status
        );
    }
}

impl Server {
    fn start(workspace: &Workspace, arguments: &str) -> Self {
        let line = format!("serve --no-open --port 0 --quiet {arguments}");
        let mut child = workspace
            .command(&line)
            .env("TMPDIR", workspace.path(""))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut address = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut address)
            .unwrap();
        let (port, token) = address
            .trim()
            .strip_prefix("http://127.0.0.1:")
            .unwrap()
            .split_once("/?token=")
            .unwrap();
        Self {
            child,
            port: port.parse().unwrap(),
            token: token.into(),
        }
    }

    fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}\r\n", self.port)
    }

    fn key(&self) -> String {
        format!("Authorization: Bearer {}\r\n", self.token)
    }

    fn raw(&self, line: &str, headers: &str, body: &[u8]) -> Reply {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        let head = format!("{line} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n");
        // A refusal may come, and the connection close, before all is sent.
        let _ = stream.write_all(&[head.as_bytes(), body].concat());
        let mut all = Vec::new();
        let _ = stream.read_to_end(&mut all);
        let end = all
            .windows(4)
            .position(|bytes| bytes == b"\r\n\r\n")
            .unwrap();
        Reply {
            status: text(&all[9..12]).parse().unwrap(),
            head: text(&all[..end]),
            body: all[end + 4..].into(),
        }
    }

    fn send(&self, line: &str, body: impl ToString) -> Reply {
        let body = body.to_string();
        self.raw(
            line,
            &format!(
                "{}{}Content-Length: {}\r\n",
                self.host(),
                self.key(),
                body.len()
            ),
            body.as_bytes(),
        )
    }

    fn read_case(&self, text: &str) -> Reply {
        self.send("POST /api/case", source(text))
    }

    fn order(&self, text: &str, task: Value) -> Reply {
        self.send(
            "POST /api/jobs",
            json!({ "case": source(text), "task": task }),
        )
    }

    fn end_of(&self, job: &Value) -> Value {
        loop {
            let status = self.send(&format!("GET /api/jobs/{job}"), "").json();
            if status["state"] != "running" {
                return status;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Gives its error.
    fn failed_replay(&self, case: &str, log: &str) -> String {
        let task = json!({ "kind": "replay", "log": { "name": log } });
        let job = self.order(preset(case), task).json();
        self.end_of(&job)["error"].as_str().unwrap().into()
    }

    fn file(&self, job: &Value, name: &str) -> Vec<u8> {
        self.send(&format!("GET /api/jobs/{job}/files/{name}"), "")
            .body
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn source(text: &str) -> Value {
    json!({ "name": "mine.toml", "text": text })
}

fn preset(name: &str) -> &'static str {
    Case::preset(name).unwrap()
}

fn with_steel(name: &str) -> String {
    preset("slab").replace("\"S355J2\"", &format!("'{name}'"))
}

/// A case in a folder of its own, with sound files beside that folder.
fn plant() -> (Workspace, Server) {
    let workspace = Workspace::new();
    std::fs::create_dir_all(workspace.path("plant/steels")).unwrap();
    workspace.write("plant/case.toml", preset("slab"));
    workspace.write("plant/steels/inside.toml", STEEL);
    workspace.write("plant-outside.toml", STEEL);
    workspace.write("spray.csv", SPRAY_TABLE);
    let server = Server::start(&workspace, "plant/case.toml");
    (workspace, server)
}

#[test]
fn all_that_computes_reads_or_writes_needs_the_token() {
    let workspace = Workspace::new();
    let (server, other) = (Server::start(&workspace, ""), Server::start(&workspace, ""));
    assert!(server.token.len() == 32 && server.token != other.token);
    let keys = [
        String::new(),
        other.key(),
        "Authorization: Bearer \r\n".into(),
        format!("Cookie: token={}\r\n", server.token),
    ];
    for line in [
        "GET /api/start",
        "POST /api/case",
        "POST /api/save",
        "POST /api/strand",
        "POST /api/trace",
        "PUT /api/uploads/a.csv",
        "GET /api/uploads/a.csv",
        "DELETE /api/uploads/a.csv",
        "POST /api/jobs",
        "GET /api/jobs/1",
        "DELETE /api/jobs/1",
        "GET /api/jobs/1/archive",
        "GET /api/jobs/1/files/result.json",
        "GET /open/guess",
    ] {
        for key in &keys {
            server
                .raw(line, &(server.host() + key), b"")
                .is_refused(401, "token");
        }
    }
    let page = server.raw("GET /", &server.host(), b"");
    assert!(page.status == 200 && !text(&page.body).contains(&server.token));
    assert!(
        page.head.contains("default-src 'none'") && page.head.contains("frame-ancestors 'none'")
    );
    assert_eq!(
        server.raw("GET /../Cargo.toml", &server.host(), b"").status,
        404
    );
}

#[test]
fn another_host_or_origin_is_refused_even_with_the_token() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, "");
    let (port, host) = (server.port, server.host());
    let ask =
        |line: &str, headers: &str| server.raw(line, &format!("{headers}{}", server.key()), b"");
    for line in ["GET /", "GET /api/start"] {
        for name in [
            format!("other.invalid:{port}"),
            format!("localhost.other.invalid:{port}"),
            "127.0.0.1:1".into(),
            "127.0.0.1".into(),
        ] {
            ask(line, &format!("Host: {name}\r\n")).is_refused(403, "Host");
            ask(line, &format!("{host}Origin: http://{name}\r\n")).is_refused(403, "Origin");
        }
        ask(line, "").is_refused(403, "Host");
        ask(line, &format!("{host}Origin: null\r\n")).is_refused(403, "Origin");
        let same_origin = ask(
            line,
            &format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n"),
        );
        assert!(same_origin.status == 200 && !same_origin.head.contains("access-control"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn it_listens_on_loopback_alone_and_leaves_nothing_behind() {
    let workspace = Workspace::new();
    let mut server = Server::start(&workspace, "");
    let sockets = ["tcp", "tcp6"]
        .map(|protocol| {
            std::fs::read_to_string(format!("/proc/net/{protocol}")).unwrap_or_default()
        })
        .concat();
    let rows = sockets
        .lines()
        .map(|row| Vec::from_iter(row.split_whitespace()));
    let port = format!(":{:04X}", server.port);
    let listening = Vec::from_iter(
        rows.filter(|row| row[3] == "0A" && row[1].ends_with(&port))
            .map(|row| row[1]),
    );
    assert_eq!(listening, [format!("0100007F{port}")]);
    let taken = workspace.run(&format!("serve --no-open --port {}", server.port), 1);
    assert!(text(&taken.stderr).contains("cannot listen"));

    server.send("PUT /api/uploads/a.csv", STEADY_LOG).json();
    server
        .order(preset("wide-slab"), json!({ "kind": "optimize" }))
        .json();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", server.child.id())])
        .status()
        .unwrap();
    assert!(server.child.wait().unwrap().success());
    assert_eq!(workspace.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn a_case_reads_only_its_own_folder_and_uploads() {
    let (workspace, server) = plant();
    let absolute = |name: &str| {
        dunce::canonicalize(workspace.path(name))
            .unwrap()
            .display()
            .to_string()
    };
    for name in [
        "steels/inside.toml",
        "steels/../steels/inside.toml",
        &absolute("plant/steels/inside.toml"),
    ] {
        assert!(
            server.read_case(&with_steel(name)).json()["title"]
                .as_str()
                .unwrap()
                .ends_with("steel mine")
        );
    }
    workspace.write("plant/nested.toml", "table = '../spray.csv'");
    let mut outside = Vec::from(
        [
            "../plant-outside.toml",
            "../absent.toml",
            "steels/../../spray.csv",
            "nested.toml",
        ]
        .map(String::from),
    );
    outside.push(absolute("plant-outside.toml"));
    #[cfg(unix)]
    for (target, link, name) in [
        ("plant-outside.toml", "link.toml", "link.toml"),
        ("", "up", "up/plant-outside.toml"),
    ] {
        std::os::unix::fs::symlink(workspace.path(target), workspace.path("plant").join(link))
            .unwrap();
        outside.push(name.into());
    }
    let tabled = preset("slab").replace(
        "name = \"foot\"",
        "name = \"foot\"\nlaw = \"table\"\ntable_file = \"../spray.csv\"",
    );
    for case in outside
        .iter()
        .map(|name| with_steel(name))
        .chain([tabled.clone()])
    {
        server.read_case(&case).is_refused(422, "reads no others");
        server
            .order(&case, json!({ "kind": "optimize" }))
            .is_refused(422, "reads no others");
        let ask = json!({ "case": source(&case), "plan": { "speed_m_per_min": 1, "cooling": [500, 500, 500, 400, 50] } });
        server
            .send("POST /api/strand", ask)
            .is_refused(422, "reads no others");
    }
    server
        .send("PUT /api/uploads/spray.csv", SPRAY_TABLE)
        .json();
    assert_eq!(
        server.read_case(&tabled).json()["uploads"],
        json!(["spray.csv"])
    );

    assert!(
        server
            .failed_replay("slab", "../spray.csv")
            .contains("plain file name")
    );
    Server::start(&workspace, "slab")
        .read_case(&with_steel("plant-outside.toml"))
        .is_refused(422, "reads no others");
}

#[test]
fn saving_stays_in_the_folder_and_overwrites_only_when_told() {
    let (workspace, server) = plant();
    let save = |name: &str, text: &str, overwrite: bool| {
        server.send(
            "POST /api/save",
            json!({ "case": { "name": name, "text": text }, "overwrite": if overwrite { "anything" } else { "nothing" } }),
        )
    };
    save("new.toml", "# why\n", false).json();
    save("new.toml", "other", false).is_refused(409, "already there");
    save("new.toml", "# \u{fffd}", true).is_refused(422, "would be lost");
    assert_eq!(workspace.read("plant/new.toml"), "# why\n");
    let again = |known: &str| {
        server.send("POST /api/save", json!({ "case": { "name": "new.toml", "text": "# how" }, "overwrite": "known", "known": known }))
    };
    again("# older").is_refused(409, "CHANGED elsewhere");
    again("# why\n").json();
    workspace.write("plant/new.toml", "# from Windows\r\n");
    save("new.toml", "# a\n# b\n", true).json();
    assert_eq!(workspace.read("plant/new.toml"), "# a\r\n# b\r\n");
    for name in [
        "../plant-outside.toml",
        "..\\a.toml",
        "c:a.toml",
        ".hidden.toml",
        "",
    ] {
        save(name, "", true).is_refused(422, "plain file name");
    }
    server
        .send("PUT /api/uploads/..%2Fspray.csv", "")
        .is_refused(422, "plain file name");
    save("run.sh", "", true).is_refused(422, ".toml");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(
            workspace.path("plant-outside.toml"),
            workspace.path("plant/link.toml"),
        )
        .unwrap();
        save("link.toml", "", true).is_refused(422, "link");
    }
    assert_eq!(
        [
            workspace.read("plant-outside.toml"),
            workspace.read("spray.csv")
        ],
        [STEEL, SPRAY_TABLE]
    );
}

#[test]
fn bodies_and_uploads_are_capped() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, "");
    let headers = |last: &str| format!("{}{}{last}\r\n", server.host(), server.key());
    server
        .raw("POST /api/case", &headers("Content-Length: 5000000"), b"")
        .is_refused(413, "4 MB");
    server
        .raw(
            "PUT /api/uploads/a.csv",
            &headers("Content-Length: 200000000"),
            b"",
        )
        .is_refused(413, "128 MB");
    let unannounced = format!("400001\r\n{}", " ".repeat(0x40_0001));
    server
        .raw(
            "POST /api/case",
            &headers("Transfer-Encoding: chunked"),
            unannounced.as_bytes(),
        )
        .is_refused(413, "4 MB");
    server
        .send("POST /api/strand", "{")
        .is_refused(400, "not understood");
    for count in 0..100 {
        server
            .send(&format!("PUT /api/uploads/{count}.csv"), "1")
            .json();
    }
    server
        .send("PUT /api/uploads/more.csv", "1")
        .is_refused(413, "100 uploads");
    server.send("DELETE /api/uploads/7.csv", "").json();
    server.send("PUT /api/uploads/more.csv", "1").json();
}

#[test]
fn jobs_are_capped_in_number_and_in_time() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, "--threads 1");
    let long = || server.order(preset("wide-slab"), json!({ "kind": "optimize" }));
    let running = [long().json(), long().json()];
    long().is_refused(429, "2 jobs are running");
    for job in &running {
        server.send(&format!("DELETE /api/jobs/{job}"), "").json();
    }
    for job in &running {
        assert_eq!(server.end_of(job)["state"], "cancelled");
    }
    // One simulation of this would take many minutes.
    let endless = preset("billet")
        .replace("thickness_mm = 150", "thickness_mm = 20")
        .replace("length_m = ", "length_m = 200 #");
    let cooling = Case::load("billet", None)
        .unwrap()
        .loops()
        .iter()
        .map(|spray_loop| spray_loop.min)
        .collect::<Vec<_>>();
    let job = server
        .order(
            &endless,
            json!({ "kind": "check", "practice": { "speed_m_per_min": 0.1, "cooling": cooling } }),
        )
        .json();
    assert_eq!(server.send("GET /api/start", "").json()["last_job"], job);
    server.send(&format!("DELETE /api/jobs/{job}"), "").json();
    assert_eq!(server.end_of(&job)["state"], "cancelled");

    let hasty = Server::start(&workspace, "--time-limit 0");
    hasty.send("PUT /api/uploads/log.csv", STEADY_LOG).json();
    assert!(
        hasty
            .failed_replay("brno", "log.csv")
            .contains("--time-limit")
    );
}

#[test]
fn a_job_gives_the_commands_files_and_no_name_becomes_a_formula() {
    let workspace = Workspace::new();
    workspace.write_case(
        "mine.toml",
        &[
            ("\"T3\"", "\"=1+1\""),
            ("\"zone-2-breakdown\"", "\"@SUM(A1);=2\""),
            ("name = \"4\"", "name = \"+A1\""),
        ],
    );
    workspace.write("log.csv", STEADY_LOG.replace(",4,T3", ",+A1,=1+1"));
    let (server, case) = (
        Server::start(&workspace, "mine.toml"),
        workspace.read("mine.toml"),
    );
    server
        .send("PUT /api/uploads/log.csv", workspace.read("log.csv"))
        .json();
    let log = json!({ "name": "log.csv" });
    for (line, task) in [
        ("mine.toml", json!({ "kind": "optimize" })),
        (
            "replay mine.toml log.csv",
            json!({ "kind": "replay", "log": log }),
        ),
        (
            "transition mine.toml log.csv",
            json!({ "kind": "transition", "log": log, "usual": {} }),
        ),
    ] {
        workspace.run(line, 0);
        let job = server.order(&case, task).json();
        assert_eq!(server.end_of(&job)["state"], "done");
        let archive = server
            .send(&format!("GET /api/jobs/{job}/archive"), "")
            .body;
        let archive = zip::ZipArchive::new(std::io::Cursor::new(archive)).unwrap();
        assert_eq!(archive.len(), workspace.results().len() - 1);
        // The others say how long the run took.
        for name in workspace
            .results()
            .iter()
            .filter(|name| name.ends_with(".csv") || name.ends_with(".png"))
        {
            let bytes = server.file(&job, name);
            assert!(
                bytes == std::fs::read(workspace.path("caster-opt-out").join(name)).unwrap(),
                "{name}"
            );
            let is_formula = |cell: &str| cell.trim_start_matches('"').starts_with(['=', '+', '@']);
            assert!(
                name.ends_with(".png") || !text(&bytes).split([',', ';', '\n']).any(is_formula),
                "{name}"
            );
        }
    }
}

#[test]
fn an_upset_starts_at_the_plan_and_ends_at_the_settled_strand() {
    let workspace = Workspace::new();
    let server = Server::start(&workspace, "");
    let plan = json!({ "speed_m_per_min": 0.65, "cooling": [209, 253, 375, 216] });
    let surface_c = |failure: Option<&str>, time_s: Option<f64>| -> Vec<f64> {
        let response = json!({ "speed_m_per_min": 0.4, "cooling": [100, 253, 200, 100] });
        let ask = json!({ "case": source(preset("brno")), "plan": plan, "failure": failure, "response": response, "time_s": time_s });
        serde_json::from_value(
            server.send("POST /api/strand", ask).json()["lines"][1]["temperature_c"].take(),
        )
        .unwrap()
    };
    let rms_k = |a: &[f64], b: &[f64]| {
        (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
    };
    let failure = Some("zone-2-breakdown");
    let (before, settled) = (surface_c(None, None), surface_c(failure, None));
    let gaps_k = [
        rms_k(&before, &surface_c(failure, Some(0.0))),
        rms_k(&settled, &surface_c(failure, Some(4000.0))),
        rms_k(&before, &settled),
    ];
    // The moments are on a coarser mesh, whose error the results estimate at about 4 K.
    assert!(
        gaps_k[0] < 4.0 && gaps_k[1] < 4.0 && gaps_k[2] > 50.0,
        "{gaps_k:?}"
    );
}
