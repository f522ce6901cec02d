//! CSV sheets from people and password managers.

use keywright_formats::dates::{Order, local_day};
use keywright_formats::table::{self, Column, Entry, Source, Table};
use keywright_formats::{Error, ErrorKind};

use crate::saved_as::every_way;

pub fn entries(file: impl AsRef<[u8]>) -> Result<Vec<Entry>, Error> {
    let table = Table::read(file.as_ref())?;
    table.entries(&table.guess()).collect()
}

fn pairs(entries: &[Entry]) -> Vec<(&str, &str)> {
    entries
        .iter()
        .filter_map(|entry| Some((entry.name.as_deref()?, entry.secret.as_ref()?.expose())))
        .collect()
}

#[test]
fn a_messy_sheet_reads_like_a_clean_one() {
    let sheets = [
        "name,secret\ncafé,a;b|c\nz,\"1,\"\"2\n3\"\n",
        "Secret;Name\n\"a;b|c\";café\n\"1,\"\"2\n3\";z",
        "sep=|\nKey name|API key\ncafé|\"a;b|c\"\nz|\"1,\"\"2\n3\"\n",
        "My keys, as of today\n\n\t\t\n\tname\tsecret\n\tcafé\ta;b|c\n\t\t\n\tname\tsecret\n\tz\t\"1,\"\"2\n3\"\t\n",
        "key, value\n café , \"a;b|c\"\nz,\"1,\"\"2\n3\"\n\n\n",
    ];
    for sheet in sheets {
        for (way, bytes) in every_way(sheet) {
            assert_eq!(
                pairs(&entries(bytes).unwrap()),
                [("café", "a;b|c"), ("z", "1,\"2\n3")],
                "{way}: {sheet}"
            );
        }
    }
}

#[test]
fn password_managers_exports_map_themselves() {
    let exports = [
        (
            Source::KeePassXc,
            "Group,Title,Username,Password,URL,Notes,TOTP,Icon,Last Modified,Created\nRoot/Work,Site,me, '=pw,https://a,n,seed,0,,",
        ),
        (
            Source::Bitwarden,
            "folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp\n\
             Work,,login,Site,n,,0,https://a,me, '=pw,seed",
        ),
        (
            Source::OnePassword,
            "Title,Url,Username,Password,OTPAuth,Favorite,Archived,Tags,Notes\nSite,https://a,me, '=pw,seed,,,Work,n",
        ),
    ];
    let expected = Entry {
        line: 2,
        name: Some("Site".into()),
        secret: Some(" '=pw".into()),
        username: Some("me".into()),
        url: Some("https://a".into()),
        note: Some("n".into()),
        totp: Some("seed".into()),
        tags: vec!["Work".into()],
        ..Entry::default()
    };
    for (source, export) in exports {
        assert_eq!(Table::read(export.as_bytes()).unwrap().source(), source);
        assert_eq!(entries(export).unwrap(), std::slice::from_ref(&expected));
    }
}

#[test]
fn an_unknown_first_row_is_never_shown_and_can_be_mapped() {
    let table = Table::read(b"hunter2;one;1/2/2027\nhunter33;two;2027-01-31\n").unwrap();
    assert_eq!(
        table.headers(),
        [
            "Column 1 (7 to 8 characters)",
            "Column 2 (3 characters)",
            "Column 3 (dates)"
        ]
    );
    let mut mapping = table.guess();
    assert!(mapping.columns.is_empty());
    mapping.columns.extend([(Column::Secret, 0), (Column::Name, 1)]);
    let entries: Vec<_> = table.entries(&mapping).map(Result::unwrap).collect();
    assert_eq!(pairs(&entries), [("one", "hunter2"), ("two", "hunter33")]);
}

#[test]
fn the_column_or_the_user_settles_an_ambiguous_date() {
    let days = |entries: Vec<Entry>| {
        entries
            .iter()
            .map(|e| e.expiry.map(|at| local_day(at).to_string()))
            .collect::<Vec<_>>()
    };
    let sheet = "name,secret,expires\n\na,1,01/02/2027\n";
    let error = entries(sheet).unwrap_err();
    assert!(
        error.kind == ErrorKind::Ambiguous && error.message.starts_with("Line 3: The date 01/02/2027"),
        "{error}"
    );

    let settled = days(entries(format!("{sheet}b,2,13/02/2027\nc,3,Never\nd,4,46418")).unwrap());
    assert_eq!(
        settled,
        [Some("2027-02-01"), Some("2027-02-13"), None, Some("2027-01-31")].map(|day| day.map(String::from))
    );

    let table = Table::read(sheet.as_bytes()).unwrap();
    let mapping = table::Mapping {
        date_order: Some(Order::MonthFirst),
        ..table.guess()
    };
    assert_eq!(
        days(table.entries(&mapping).map(Result::unwrap).collect()),
        [Some("2027-01-02".into())]
    );
}

#[test]
fn a_row_that_would_lose_part_of_a_secret_is_refused() {
    for (row, kind) in [
        ("b,hunter,2", ErrorKind::Ambiguous),
        ("b,\"hunter2\nc,3\n", ErrorKind::Truncated),
    ] {
        let error = entries(format!("name,secret\na,1\n{row}")).unwrap_err();
        assert!(
            error.kind == kind && error.message.starts_with("Line 3: ") && !error.message.contains("hunter"),
            "{error}"
        );
    }
}

#[test]
fn no_written_cell_starts_a_formula() {
    let written = table::write(&["a", "b"], [["=1+1", "@x"], [" -2", "\t+3"], ["'=x", "a;=b\""]]).unwrap();
    assert_eq!(
        written,
        "\"a\",\"b\"\r\n\"'=1+1\",\"'@x\"\r\n\"' -2\",\"'\t+3\"\r\n\"''=x\",\"a;=b\"\"\"\r\n"
    );
}
