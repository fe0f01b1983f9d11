//! Scenes that are easily refused in error, or with advice that is untrue. Each is a folder with its
//! `command`, kept outside this project. `./run test` runs this when `REFERENCE_DATA` names their place.

use std::process::Command;

use crate::Ran;

/// Each command of a scene, the first with these flags in place of its own.
fn run(scene: &str, changes: &[&str]) -> Vec<Ran> {
    let folder = format!("{}/faults/planning/{scene}", std::env::var("REFERENCE_DATA").unwrap());
    let run = |line: &str| {
        let is_kept = |word: &&str| {
            !changes.iter().any(|new| new.split('=').next() == word.split('=').next())
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_pursuer"));
        command.current_dir(&folder).args(line.split(' ').skip(1).filter(is_kept)).args(changes);
        let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    };
    std::fs::read_to_string(format!("{folder}/command")).unwrap().lines().map(run).collect()
}

fn refusal(scene: &str) -> String {
    let ran = run(scene, &[]).remove(0);
    assert_eq!(ran.status, 4, "{}", ran.err);
    ran.err
}

fn number_after(text: &str, words: &str) -> f64 {
    let rest = text.split_once(words).unwrap_or_else(|| panic!("{text}")).1;
    rest.split([' ', ')', ',']).next().unwrap().parse().unwrap()
}

#[test]
#[ignore = "needs the scenes, in REFERENCE_DATA"]
fn what_can_be_done_is_planned() {
    for scene in [
        "poor-optimum-town-40",
        "poor-optimum-orchard-25",
        "poor-optimum-orchard-89",
        "bridge-deck-blocks-robot",
    ] {
        for ran in run(scene, &[]) {
            assert_eq!(ran.status, 0, "{scene}: {}", ran.err);
        }
    }
    let ran = run("retime-whole-legs", &[]).remove(0);
    assert!(number_after(&ran.err, "now takes ") <= 220.0, "{}", ran.err);
}

#[test]
#[ignore = "needs the scenes, in REFERENCE_DATA"]
fn each_refusal_names_what_binds_and_its_advice_works() {
    assert!(refusal("advice-blames-accel").starts_with("error: --max-speed is too low"));
    assert!(refusal("slow-refusal").contains("it is proven that no schedule exists"));

    let length = number_after(&refusal("advice-omits-longer-tether"), "--tether-length ");
    let longer = run("advice-omits-longer-tether", &[&format!("--tether-length={length}")]);
    assert!(length <= 32.0 && longer[0].status == 0, "{length}");

    let ran = run("advice-retime-refused", &[]);
    assert!(ran[0].err.contains("pursuer retime") && ran[1].status == 0, "{}", ran[1].err);

    let message = refusal("advice-same-tether");
    assert!((number_after(&message, "up to ") - 0.6).abs() <= 0.1, "{message}");
    assert!(
        message.contains("limits fail too") && !message.contains("--tether-length"),
        "{message}"
    );
}
