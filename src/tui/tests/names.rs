//! Names with characters that a terminal or a font cannot show.

use std::fs;

use unicode_width::UnicodeWidthStr;

use super::user::User;

#[test]
fn control_characters_are_shown_escaped_and_survive_edits() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    let source = "name = \"N\\u0007\"\n[stimuli]\n\"A\\u001b\" = 3\n\
                  [[population]]\nname = \"A\\u001b\"\n";
    fs::write(&path, source).unwrap();
    let mut user = User::open(&path);
    user.press("1")
        .sees("name * N\\u0007")
        .sees("name * A\\u001b")
        .sees("│  A\\u001b      3");
    user.press("jjj\n5\n").sees("A\\u001b=5");
    user.press("j\nB\\u001b\n").sees("B\\u001b=5").press("w\n");
    let written: toml::Table = fs::read_to_string(&path).unwrap().parse().unwrap();
    assert_eq!(written["stimuli"]["B\x1b"].as_integer(), Some(5));
}

#[cfg(feature = "png")]
#[test]
fn an_export_warns_of_characters_that_the_font_lacks() {
    let folder = tempfile::tempdir().unwrap();
    let export = |name: &str| format!("x{}\n", folder.path().join(name).display());
    let mut user = User::open("four-neurons");
    user.resize(200, 24);
    user.press("1\nRéseau αβ\n").press(&export("a.png"));
    user.sees("Wrote").misses("font lacks");
    user.press("\n名\n").press(&export("b.png"));
    user.sees("Wrote * font lacks (名");
    user.press(&export("b.svg"));
    user.sees("Wrote").misses("font lacks");
}

#[test]
fn wide_characters_never_cover_a_border() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    let source = "name = '神経回路網の名前'\n\
                  [[population]]\nname = '興奮性の細胞'\nsize = 9\nthreshold = 1\n\
                  [[population]]\nname = 'a抑制'\nsize = 9\nthreshold = 1\n\
                  [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1";
    std::fs::write(&path, source).unwrap();
    let mut user = User::open_without_waiting(path);
    for width in 100..106 {
        for keys in ["1", "2", "o", "\x1b3", "c", "\x1b4", "5", "?", "\x1b"] {
            user.area.width = width;
            let frame = user.press_without_waiting(keys).app.frame();
            for pair in frame.content.windows(2) {
                let is_wide = pair[0].symbol().width() > 1;
                assert!(!is_wide || pair[1].symbol() == " ", "{}", user.screen());
            }
        }
    }
    // A wide character is followed by the empty cell that it covers.
    user.press_without_waiting("2").sees("│  興 奮 性  a抑 制 ");
}
