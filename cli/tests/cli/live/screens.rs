//! The screens, as tmux shows them.

use std::process::Command;

use super::{trained, wait_until};
use crate::sandbox::{Ran, Sandbox};

/// A tmux server of this test's own, with one command in a window of 80 by 24.
struct Tmux<'a>(&'a Sandbox);

impl<'a> Tmux<'a> {
    fn start(sandbox: &'a Sandbox, arguments: &str) -> Self {
        let script = format!("trap : INT; \"$0\" {arguments}; echo exit $?; exec sleep 600");
        let tmux = Self(sandbox);
        tmux.run(&[
            "new-session",
            "-d",
            "-x",
            "80",
            "-y",
            "24",
            "sh",
            "-c",
            &script,
            env!("CARGO_BIN_EXE_neurolith"),
        ]);
        tmux
    }

    fn run(&self, arguments: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.current_dir(self.0.path("")).args(["-u", "-f", "/dev/null", "-S"]).arg(self.0.path("tmux"));
        Ran::of(command.env("LC_ALL", "C.UTF-8").args(arguments)).stdout
    }

    #[track_caller]
    fn shows(&self, all: &[&str]) -> String {
        let mut screen = String::new();
        wait_until(|| {
            screen = self.run(&["capture-pane", "-p"]);
            all.iter().all(|text| screen.contains(text))
        });
        screen
    }

    #[track_caller]
    fn interrupt(&self, summary: &str) {
        self.run(&["send-keys", "C-c"]);
        self.shows(&[summary, "exit 0"]);
        assert_eq!(self.run(&["display-message", "-p", "#{alternate_on} #{cursor_flag}"]), "0 1\n");
    }
}

impl Drop for Tmux<'_> {
    fn drop(&mut self) {
        self.run(&["kill-server"]);
    }
}

fn write_long_recording(sandbox: &Sandbox) {
    sandbox.write("long.csv", "a,b\n1,2\n3,2\n,2\n".to_owned() + &"1,2\n3,2\n".repeat(10_000));
}

#[test]
fn the_dashboard_shows_traces_scores_latency_and_losses_at_any_size() {
    let sandbox = trained();
    write_long_recording(&sandbox);
    let tmux = Tmux::start(&sandbox, "stream out/p --source long.csv");
    tmux.shows(&["Decision: ", "\nleft  █", "\nright ", "⣿", "flat", "latency in ms", " 1 lost"]);
    for (width, height, text) in [("6", "5", "\nDecis\n"), ("120", "40", "Ctrl-C stops")] {
        tmux.run(&["resize-window", "-x", width, "-y", height]);
        tmux.shows(&[text]);
    }
    tmux.interrupt("1 lost, 2 segment(s)");
}

#[test]
fn a_prompt_stands_alone_on_the_screen() {
    let sandbox = Sandbox::empty();
    write_long_recording(&sandbox);
    sandbox.write("prompts.csv", "a,壁の時計\nb,壁の時計\n");
    let tmux = Tmux::start(
        &sandbox,
        "record --source long.csv --rate 100 --prompts prompts.csv --prompt-s 1 --rest-s 1",
    );
    tmux.shows(&["Rest before trial", "of 60"]);
    wait_until(|| tmux.shows(&["壁"]).trim_matches('\n') == " ".repeat(35) + "壁の時計");
    tmux.shows(&["Rest before trial"]);
    tmux.interrupt("neurolith run recordings/project.toml");
}
