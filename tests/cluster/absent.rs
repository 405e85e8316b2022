//! A build without the feature says how to get it, before it reads anything.

use crate::support::Scratch;

#[test]
fn each_way_to_ask_names_the_feature() {
    for command in [&["run", "p.dl"][..], &["--program", "horn.dl", "i.csp"]] {
        for flags in
            [&["--engine", "dataflow"][..], &["--hosts", "h", "--process", "0", "--gather"]]
        {
            Scratch::new().run(&[command, flags].concat()).fails(2, &["--features cluster"]);
        }
    }
}
