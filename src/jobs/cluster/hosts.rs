//! The hosts file: one `host:port` a line, with blank lines and `#` comments.

use std::net::SocketAddr;

use crate::base::{Error, Result, Source, counted, setting};

/// The most processes in a run. Each has two sockets and four threads for every other.
const MAX_PROCESSES: usize = 256;

/// The addresses by process, of which `process` must be one. No name is looked up.
pub(super) fn read(source: &Source, process: usize) -> Result<Vec<String>> {
    let mut addresses = Vec::<&str>::new();
    for line in source.text().split(['\n', '\r']) {
        let address = line.split('#').next().unwrap_or(line).trim();
        if address.is_empty() {
            continue;
        }
        let span = source.span_of(address);
        if !is_address(address) {
            return Err(Error::input("this is not a host and a port").at(&span).help(
                "write one a line, as in `a.example.org:2101`, `10.0.0.1:2101` or `[fd00::1]:2101`",
            ));
        }
        if let Some(earlier) = addresses.iter().find(|it| it.eq_ignore_ascii_case(address)) {
            return Err(Error::input("two processes have this address")
                .at(&span)
                .see(&source.span_of(earlier), "this is the other")
                .help("give each process of a host its own port"));
        }
        if addresses.len() == MAX_PROCESSES {
            return Err(Error::limit(format!("a run has at most {MAX_PROCESSES} processes"))
                .at(&span)
                .help("start one process a machine; it uses all cores"));
        }
        addresses.push(address);
    }
    if process >= addresses.len() {
        let (name, hosts) = (source.name(), counted(addresses.len(), "host"));
        return Err(Error::input(format!("there is no process {process}: {name} lists {hosts}"))
            .help(format!("{} counts the lines of hosts from 0", setting("process"))));
    }
    Ok(addresses.into_iter().map(str::to_owned).collect())
}

fn is_address(text: &str) -> bool {
    let Some((host, port)) = text.rsplit_once(':') else { return false };
    let is_name = !host.is_empty()
        && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    matches!(port.parse::<u16>(), Ok(1..)) && (is_name || text.parse::<SocketAddr>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTS: &str = "# rack 1\r\n a.example.org:2101 # first\r\n\r\n[::1]:2102\n10.0.0.1:9";

    fn hosts(text: &str, process: usize) -> Result<Vec<String>> {
        read(&Source::new("hosts.txt", text), process)
    }

    #[test]
    fn comments_and_blank_lines_are_no_hosts() {
        assert_eq!(hosts(HOSTS, 2).unwrap(), ["a.example.org:2101", "[::1]:2102", "10.0.0.1:9"]);
        assert!(hosts(HOSTS, 3).unwrap_err().message().contains("lists 3 hosts"));
        assert!(hosts("", 0).unwrap_err().message().contains("lists 0 hosts"));
    }

    #[test]
    fn bad_lines_are_named() {
        for line in ["b", "b:", ":1", "b:0", "b:65536", "b:1 c:2", "::1:5", "tcp://b:1", "A:1"] {
            let error = hosts(&format!("a:1\n{line}\n"), 0).unwrap_err();
            assert_eq!(error.location(), Some(("hosts.txt", 2, 1)), "{line}");
        }
        let many: String = (1..=MAX_PROCESSES + 1).map(|port| format!("a:{port}\n")).collect();
        assert_eq!(hosts(&many, 0).unwrap_err().kind(), crate::ErrorKind::Limit);
    }

    #[test]
    fn mutated_files_never_panic() {
        let (mut random, letters) =
            (fastrand::Rng::with_seed(7), Vec::from_iter("é:#[]\n0 ".chars()));
        for _ in 0..2000 {
            let mut text: Vec<_> = HOSTS.chars().collect();
            for _ in 0..random.usize(1..6) {
                let at = random.usize(..text.len());
                text[at] = letters[random.usize(..letters.len())];
            }
            match hosts(&String::from_iter(text), 0) {
                Ok(addresses) => assert!(addresses.iter().all(|it| is_address(it))),
                Err(error) => assert!(error.to_string().starts_with("error")),
            }
        }
    }
}
