//! The listings in the README and `docs/` print what they say they do.
//!
//! In a block marked `tl`, each demand is followed by a comment `// ⇒ RESULT`.

use std::fs;
use std::path::Path;

use crate::process::translucid;

#[test]
fn listings_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for page in
        pages.chain([root.join("README.md")]).filter(|page| page.extension() == Some("md".as_ref()))
    {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("```tl\n").skip(1) {
            let listing = block.split("```").next().unwrap();
            let shown: Vec<_> =
                listing.lines().filter_map(|line| Some(line.split_once("// ⇒ ")?.1)).collect();
            let output = translucid(&["run", "-"], listing).success();
            if !shown.is_empty() {
                assert_eq!(
                    output.lines().collect::<Vec<_>>(),
                    shown,
                    "{}:\n{listing}",
                    page.display()
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 0);
}
