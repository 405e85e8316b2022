//! The known answers for public dependency files.

use super::support::{Scratch, data};

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn public_tables_have_their_known_keys() {
    for (table, keys) in [("iris", "1\n"), ("adult", "1\n"), ("abalone", "31\n")] {
        let path = data(&format!("dependencies/{table}.hyfd"));
        assert_eq!(Scratch::new().run(&["keys", "--count", path.to_str().unwrap()]).ok(), keys);
    }
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn the_covers_of_a_large_table_are_equivalent_to_it() {
    let (folder, path) = (Scratch::new(), data("dependencies/horse.hyfd"));
    let horse = path.to_str().unwrap();
    folder.run(&["sparsify", horse, "-o", "minimal.fd"]).ok();
    folder.run(&["sparsify", horse, "--smallest", "-o", "smallest.fd"]).ok();
    assert_eq!(folder.run(&["equiv", horse, "minimal.fd"]).ok(), "yes\n");
    assert_eq!(folder.run(&["equiv", "minimal.fd", "smallest.fd"]).ok(), "yes\n");
}
