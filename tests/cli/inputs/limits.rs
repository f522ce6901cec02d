//! The limits on rows, columns and uses.

use keywright_tests::{Sandbox, text};

use super::{full_path, imported, strings, uses};

#[test]
fn a_file_past_a_limit_is_refused_in_little_memory() {
    let commas = ",".repeat(20 << 20);
    for (file, limit) in [
        (format!("name,secret\na,b\n{commas}\n"), "16384 columns"),
        (format!("name,secret{commas}\na,b\n"), "16384 columns"),
        (
            format!("name,secret\na,\"{}\"\n", "x".repeat(5 << 20)),
            "the limit for a row",
        ),
        (format!("name,secret\n{}", "a,1\n".repeat(200_001)), "200000 rows"),
        (
            format!("name,secret\na,1\n{}", ",\n".repeat((1 << 20) + 1)),
            "empty rows",
        ),
        (
            format!("name{}\na,1\n", ",secret".repeat(101)),
            "100 columns of secrets",
        ),
        ("A=1\n".repeat(200_001), "200000 lines"),
        (
            format!("[a]\naws_access_key_id=b\n{}", "[a]\n".repeat(200_000)),
            "200000 lines",
        ),
    ] {
        let sandbox = Sandbox::with_vault();
        sandbox.write("input", file);
        let error = sandbox
            .cli_under("prlimit", "--data=200000000", "import input")
            .error(1);
        assert!(
            error["code"] == "too_large" && text(&error["message"]).contains(limit),
            "{limit}: {error}"
        );
    }
}

#[test]
fn a_secret_with_many_urls_keeps_them_all_and_can_be_rotated() {
    let secret = "one-secret-for-every-site";
    let urls: Vec<_> = (0..1500).map(|number| format!("https://{number}.example")).collect();
    let row_each: String = urls.iter().map(|url| format!("SHARED,{secret},{url}\n")).collect();
    let one_cell = format!("SHARED,{secret},\"{}\"\n", urls.join("\n"));
    for rows in [row_each, one_cell] {
        let (sandbox, report) = imported(format!("name,secret,url\n{rows}"));
        assert!(
            text(&report["warnings"][0]).contains("Its note took 600 more."),
            "{}",
            report["warnings"]
        );
        assert!(strings(&sandbox.cli("import input").json()["warnings"]).is_empty());
        let shown = sandbox.cli("show SHARED").json();
        let kept: Vec<_> = strings(&shown["uses"])
            .into_iter()
            .chain(text(&shown["note"]).lines())
            .collect();
        assert_eq!(kept, urls);

        sandbox.write("app.env", format!("SHARED={secret}\n"));
        sandbox.cli("import app.env").ok();
        assert!(uses(&sandbox, "SHARED").contains(&full_path(&sandbox, "app.env")));
        sandbox
            .cli("rotate SHARED --yes --pause --method paste")
            .stdin("the-secret-that-follows")
            .ok();
        assert_eq!(sandbox.secret("SHARED"), "the-secret-that-follows");
    }
}
