//! `run` as the program's parent: with `--file` and `--mask`.

use std::{
    io::{BufRead, BufReader, Read},
    os::unix::process::ExitStatusExt,
    path::PathBuf,
    process::Child,
};

use keywright_tests::{Finished, Invocation, Sandbox, Terminal};
use rustix::process::{Pid, Signal, kill_process};

const SECRET: &str = "sk_live_0123456789abcdef";

fn with_token() -> Sandbox {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", SECRET);
    sandbox
}

fn run(sandbox: &Sandbox, options: &str, script: &str) -> Invocation {
    sandbox
        .cli(&format!("run {options} -- sh -c"))
        .arg(script)
        .env("XDG_RUNTIME_DIR", sandbox.path("tmp"))
}

/// Returns once the program has printed its file's path. It then waits for its input to end.
fn start_with_file(sandbox: &Sandbox, traps: &str) -> (Child, PathBuf) {
    let mut child = run(sandbox, "--file KEY=token", &format!("{traps} echo $KEY; read line")).start_talking();
    let mut path = String::new();
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut path)
        .unwrap();
    (child, path.trim_end().into())
}

#[test]
fn a_file_has_the_secret_for_its_owner_alone_and_is_gone_afterwards() {
    let sandbox = with_token();
    sandbox.cli("generate pair").ok();
    let script = "cat $TOKEN; echo; stat -c %a $TOKEN ${TOKEN%/*}; openssl pkey -in $PEM -check -noout; exit 7";
    let finished = run(&sandbox, "--file TOKEN=token --file PEM=pair", script).exits(7);
    assert_eq!(finished.stdout, format!("{SECRET}\n600\n700\nKey is valid\n"));
    assert_eq!(sandbox.files("tmp"), []);

    let missing = sandbox
        .cli("run --file TOKEN=token -- no-such-program")
        .env("XDG_RUNTIME_DIR", sandbox.path("tmp"));
    assert!(missing.exits(1).stderr.contains("no-such-program"));
    assert_eq!(sandbox.files("tmp"), []);
}

#[test]
fn a_signal_reaches_the_program_and_its_end_is_ours() {
    let sandbox = with_token();
    for (traps, code, signal) in [("trap 'exit 9' TERM;", Some(9), None), ("", None, Some(15))] {
        let (mut child, path) = start_with_file(&sandbox, traps);
        let _input = child.stdin.take();
        assert!(path.is_file());
        kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
        let status = Finished::from(child).status;
        assert_eq!((status.code(), status.signal(), path.exists()), (code, signal, false));
    }
}

#[test]
fn the_next_run_removes_the_file_of_one_that_was_killed_and_no_other() {
    let sandbox = with_token();
    let (living, kept) = start_with_file(&sandbox, "");
    let (mut killed, left) = start_with_file(&sandbox, "");
    killed.kill().unwrap();
    killed.wait().unwrap();
    run(&sandbox, "--file KEY=token", "true").ok();
    assert_eq!((kept.exists(), left.exists()), (true, false));
    living.wait_with_output().unwrap();
}

#[test]
fn a_mask_hides_a_secret_on_both_streams_though_it_is_written_in_pieces() {
    let sandbox = with_token();
    let script = "printf 'a %.9s' $KEY; sleep 0.2; echo \"${KEY#?????????} b\"; cat $FILE >&2; exit 3";
    let finished = run(&sandbox, "--mask --env KEY=token --file FILE=token", script).exits(3);
    assert_eq!(
        (&finished.stdout[..], &finished.stderr[..]),
        ("a [hidden] b\n", "[hidden]")
    );
}

#[test]
fn a_mask_holds_no_prompt_back() {
    let sandbox = with_token();
    let mut child = run(&sandbox, "--mask --env KEY=token", "printf 'Go on? '; read line").start_talking();
    let mut prompt = [0; 7];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"Go on? ");
    child.wait_with_output().unwrap();
}

#[test]
fn ctrl_c_on_a_terminal_reaches_the_program_once() {
    let sandbox = with_token();
    let count = "import signal, time\nheard = []\nsignal.signal(signal.SIGINT, lambda *_: heard.append(1))\n\
        print('ready', flush=True)\nwhile not heard: time.sleep(0.05)\ntime.sleep(1)\nprint('heard', len(heard))\n";
    sandbox.write("count.py", count);
    let terminal = Terminal::start(
        &sandbox,
        "--default-signal=INT",
        "run --mask --env KEY=token -- python3 count.py",
    );
    assert!(terminal.answer("ready", "\u{3}").exits(0).contains("heard 1"));
}
