use std::fs::{File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::time::SystemTime;

use super::*;

fn count_files(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn links_and_permissions_survive_and_failures_leave_no_trace() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let link = folder.path().join("link");
    write(&file, b"old").unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    write(&link, b"new").unwrap();
    assert_eq!(
        fs::metadata(&file).unwrap().permissions().mode() & 0o777,
        0o640
    );

    fs::set_permissions(&file, Permissions::from_mode(0o440)).unwrap();
    let message = write(&link, b"newer").unwrap_err().to_string();
    assert!(message.contains("read-only"), "{message}");
    assert_eq!(fs::read(&file).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn hard_links_stay_joined() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let link = folder.path().join("link");
    write(&file, b"old and long").unwrap();
    fs::hard_link(&file, &link).unwrap();
    write(&link, b"new").unwrap();
    assert_eq!(fs::read(&file).unwrap(), b"new");
    assert_eq!(count_files(folder.path()), 2);
}

#[test]
fn a_dangling_link_gets_its_file_and_a_loop_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    symlink("file", &link).unwrap();
    write(&link, b"new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(folder.path().join("file")).unwrap(), b"new");

    let circle = folder.path().join("circle");
    symlink("circle", &circle).unwrap();
    assert!(write(&circle, b"new").is_err());
    assert!(circle.is_symlink());
}

#[test]
fn the_owner_and_the_group_stay() {
    const COLLEAGUE: u32 = 4321;

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    write(&file, b"old").unwrap();
    // Only root can give a file away. For others, this test checks less.
    let _ = chown(&file, Some(COLLEAGUE), Some(COLLEAGUE));
    let before = fs::metadata(&file).unwrap();
    write(&file, b"new").unwrap();
    for path in [keep_copy(&file).unwrap(), file] {
        let after = fs::metadata(path).unwrap();
        assert_eq!(after.uid(), before.uid());
        assert_eq!(after.gid(), before.gid());
    }
}

#[test]
fn leftovers_are_removed_and_files_in_use_are_not() {
    let folder = tempfile::tempdir().unwrap();
    let leave_behind = |target: &str| {
        let file = temporary::create(&folder.path().join(target)).unwrap();
        let (file, path) = file.keep().unwrap();
        file.unlock().unwrap();
        path
    };
    let target = folder.path().join("file");
    let in_use = temporary::create(&target).unwrap();
    let own = leave_behind("file");
    let recent = leave_behind("other");
    let old = leave_behind("third");
    let old_file = File::options().write(true).open(&old).unwrap();
    old_file.set_modified(SystemTime::UNIX_EPOCH).unwrap();

    write(&target, b"new").unwrap();
    assert!(!own.exists() && !old.exists());
    assert!(in_use.path().exists() && recent.exists());
}
