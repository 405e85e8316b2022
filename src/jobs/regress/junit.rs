//! Writes findings as JUnit XML, which CI servers read.

use std::io::{self, Write};

use super::{Finding, Status};

/// Writes one test suite, with a test case for each finding.
pub(crate) fn write_junit(
    out: &mut dyn Write,
    suite: &str,
    findings: &[Finding],
) -> io::Result<()> {
    let count = |is: fn(&Status) -> bool| findings.iter().filter(|it| is(&it.status)).count();
    let totals = format!(
        r#"tests="{}" failures="{}" errors="{}" time="{:.3}""#,
        findings.len(),
        count(|status| matches!(status, Status::Failed(_))),
        count(|status| matches!(status, Status::Broken(_))),
        findings.iter().map(|finding| finding.elapsed.as_secs_f64()).sum::<f64>(),
    );
    let suite = escape(suite);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {totals}>\n  <testsuite name=\"{suite}\" {totals}>")?;
    for finding in findings {
        let (name, time) = (escape(&finding.name), finding.elapsed.as_secs_f64());
        write!(out, r#"    <testcase classname="{suite}" name="{name}" time="{time:.3}""#)?;
        let (element, report) = match &finding.status {
            Status::Failed(report) => ("failure", report),
            Status::Broken(report) => ("error", report),
            Status::Passed | Status::Blessed(_) => {
                writeln!(out, "/>")?;
                continue;
            }
        };
        let (message, report) = (escape(report.lines().next().unwrap_or("")), escape(report));
        writeln!(out, ">\n      <{element} message=\"{message}\">{report}</{element}>")?;
        writeln!(out, "    </testcase>")?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}

/// Text that reads back the same from an attribute or an element. What XML cannot hold at all is
/// spelt as in Rust.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in quick_xml::escape::escape(text).chars() {
        match letter {
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(letter)),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(letter.escape_unicode()),
            _ => escaped.push(letter),
        }
    }
    escaped
}
