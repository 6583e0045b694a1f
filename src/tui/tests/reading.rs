//! Files of weights that leave something open.

use std::fs;

use super::user::User;

#[test]
fn a_matrix_shows_one_edge_both_ways_and_opens_as_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.csv");
    fs::write(&path, ",a,b,c\na,0,2,0\nb,0,0,5\nc,3,0,0\n").unwrap();
    for (key, rows) in [("1", "Rows are sources"), ("2", "Rows are targets")] {
        let mut user = User::open(&path);
        user.sees("`a` sends 2 to `b`").sees("`b` sends 2 to `a`");
        user.press(key).misses("sends 2").sees("Read a 3x3 matrix");
        user.resize(160, 24).sees(rows);
    }
}
