//! The listings in the README and `docs/` do what they say they do.
//!
//! A page's listings run in order, in a folder that starts with a copy of `examples/`.
//!
//! | block | is |
//! | --- | --- |
//! | `tl`, `tl NAME` | a program in which each demand is followed by `// ⇒ RESULT`; it is saved as `NAME`, or `listing.tl` |
//! | `console` | commands after `$ `, each followed by all that it prints |
//! | `text from COMMAND` | consecutive lines of what the command prints |
//! | `text`, `sh` | not run: a diagram, a fragment, or commands for `cargo` |

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::process::{self, TRANSLUCID};

/// What a command prints, with its messages.
fn shell(folder: &Path, command: &str) -> String {
    let binaries = Path::new(TRANSLUCID).parent().unwrap().display();
    let script = format!("PATH='{binaries}':$PATH; exec 2>&1; {command}");
    process::run(Command::new("sh").args(["-c", &script]).current_dir(folder), "").stdout
}

fn check_program(folder: &Path, name: &str, listing: &str) {
    fs::write(folder.join(name), listing).unwrap();
    let shown: Vec<_> =
        listing.lines().filter_map(|line| Some(line.split_once("// ⇒ ")?.1)).collect();
    let command = if shown.is_empty() { "check" } else { "run --quiet" };
    assert_eq!(
        Vec::from_iter(shell(folder, &format!("translucid {command} {name}")).lines()),
        shown,
        "{listing}"
    );
}

fn check_console(folder: &Path, listing: &str) {
    let (commands, shown): (Vec<_>, Vec<_>) =
        listing.lines().partition(|line| line.starts_with("$ "));
    let script = Vec::from_iter(commands.iter().map(|command| &command[2..])).join("\n");
    assert_eq!(
        Vec::from_iter(shell(folder, &script).lines().map(str::trim_end)),
        shown,
        "{listing}"
    );
}

#[test]
fn listings_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for page in
        pages.chain([root.join("README.md")]).filter(|page| page.extension() == Some("md".as_ref()))
    {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        let folder = folder.path();
        assert!(
            Command::new("cp")
                .arg("-R")
                .args([&root.join("examples"), folder])
                .status()
                .unwrap()
                .success()
        );
        for block in text.split("\n```").skip(1).step_by(2) {
            let (kind, listing) = block.split_once('\n').unwrap();
            match kind.split_once(' ').unwrap_or((kind, "")) {
                ("tl", name) => check_program(
                    folder,
                    if name.is_empty() { "listing.tl" } else { name },
                    listing,
                ),
                ("console", _) => check_console(folder, listing),
                ("text", source) if let Some(command) = source.strip_prefix("from ") => {
                    let output = shell(folder, command);
                    assert!(
                        output.contains(listing),
                        "{}:\n{listing}\nis not in\n{output}",
                        page.display()
                    );
                }
                ("text" | "sh", "") => continue,
                _ => panic!("{}: a listing of the kind `{kind}`", page.display()),
            }
            checked += 1;
        }
    }
    assert!(checked > 30, "{checked} listings");
}
