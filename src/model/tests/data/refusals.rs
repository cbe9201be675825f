//! What has two readings, or none, is refused with its place and the key to add.

use super::*;

type Reader = fn(&str, &str, &str, &str) -> Result<Problem, InputError>;

/// Each case has the keys and the file, then what the error says.
#[track_caller]
fn assert_refused(read: Reader, key: &str, cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter_map(|&(keys, csv, words)| match read(AGES, key, keys, csv) {
        Ok(problem) => Some(format!("{csv}\naccepted: {:?} {:?}\n\n", problem.parameters, problem.series)),
        Err(error) => {
            (!error.to_string().contains(words)).then(|| format!("{csv}\n{error}\nlacks {words:?}\n\n"))
        }
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn an_unclear_series_is_refused() {
    assert_refused(
        with_series,
        "s",
        &[
            (
                "",
                "date,iso,location,s\n2021-01-04,FRA,France,5\n2021-01-04,ITA,Italy,6",
                "`where = { location = \"France\" }`",
            ),
            ("", "date,supplier,s\n2021-01-04,A,5\n2021-01-04,B,5", "`combine = \"sum\"`"),
            ("", "date,s\n2021-01-04,5\n2021-01-04,5", "d.csv:3:1: the time `2021-01-04` appears twice"),
            ("", "t,region,s\n0,N,10\n1,S,11\n7,N,12", "`where = { region = \"N\" }`"),
            ("", "t,nuts,s\n0,N,10\n1,S,900\n7,N,20\n8,S,800", "`where = { nuts = \"N\" }`"),
            ("", "t,region_code,s\n0,1,10\n1,2,900\n7,1,20\n8,2,800", "`where = { region_code = \"1\" }`"),
            ("", "Land,1/4/21,1/18/21\nA,1,2\nB,3,4", "`where = { Land = \"A\" }`"),
            (
                "time = 'WEEK'",
                "YEAR,WEEK,s\n2020,53,1\n2021,1,2",
                "`time = [\"YEAR\", \"WEEK\"], weeks = \"mmwr\"`",
            ),
            ("time = 'week'", "week,s\n1,1\n2,2", "week numbers, not times"),
            ("time = 'n'", "n,s\n51,1\n52,2\n1,3\n2,4", "week numbers, not times"),
            ("", "YEAR,WEEK,s\n2021,1,1", "`time = [\"YEAR\", \"WEEK\"]"),
            ("time = ['YEAR', 'WEEK']", "YEAR,WEEK,s\n2021,1,1", "`weeks = \"iso\"`"),
            ("", "year_week,s\n2021-01,1\n2021-02,2", "`weeks = \"iso\"`"),
            ("", "week,s\n2021-W52,1\n2021-W53,2", "d.csv:3:1: 2021 has no ISO week 53"),
            (
                "",
                "reported,onset,s\n2021-01-04,2021-01-01,1\n2021-01-05,2021-01-03,1",
                "`time = \"reported\"` or `time = \"onset\"`",
            ),
            ("", "land,1/4/21,1/5/21\nA,1,2", "`date_order = \"month-first\"`"),
            ("", "date,a,b\n2021-01-04,1,2", "`value = \"b\"`"),
            ("", "t,s\n0,1\n7,*\n14,3", "`missing = \"skip\"`"),
            ("", "t,s\n-9,1\n-1,\n14,3", "d.csv:3:4: the cell for `s` is missing"),
            ("missing = 'skip'", "t,s\n0,1\n7,12 (p)", "`12 (p)`, not a number"),
            (
                "combine = 'sum'",
                "t,group,s\n0,ALL,9\n0,adults,7\n0,nurses,4",
                "`where = { group = \"ALL\" }`",
            ),
            (
                "combine = 'sum'",
                "t,at,s\n0,DE,6\n0,a,1\n0,b,2\n0,c,3\n7,DE,9\n7,a,2\n7,b,3\n7,c,4",
                "`except = { at = \"DE\" }`",
            ),
            ("where = { at = 'Itly' }", "t,at,s\n0,Italy,1", "did you mean `Italy`?"),
            ("where = { locaton = 'A' }", "t,location,s\n0,A,1", "did you mean `location`?"),
            (
                "where = { p = 'a', q = 'd' }",
                "t,p,q,s\n0,a,b,1\n0,c,d,1",
                "no row meets the conditions on `p`, `q` together",
            ),
            (
                "where = { at = 'A' }",
                "t,at,s\n0,B,1\n\n1,B,\"x\ny\"\n2,A,oops",
                "d.csv:6:5: the cell for `s` is `oops`",
            ),
            ("where = { at = 'A' }", "t,at,s\n0,A,1\n1,B,\"2\n2,A,3\n", "never closed"),
            ("where = 'Italy'", "t,s\n0,1", "`where` takes a table"),
            (
                "where.at = 'A', combine = 'sum'",
                "at,2021-01-04,2021-01-11\nA,1,2\nA,NA,NA",
                "`NA`, not a number",
            ),
            ("every = 7", "t,s\n0,1", "`every` needs `combine"),
            ("every = 0, combine = 'sum'", "t,s\n0,1", "must be positive"),
            ("every = 1e-9, combine = 'sum'", "t,s\n0,1\n9,1", "limit"),
            ("sheet = 'A'", "t,s\n0,1", "no sheets"),
        ],
    );
}

#[test]
fn an_unclear_vector_is_refused() {
    assert_refused(
        with_values,
        "X[g]",
        &[
            ("", "age,n\n0,1\n1-4,1\n5-9,1\n10+,1", "`combine = \"sum\"`"),
            (
                "combine = 'sum'",
                "age,n\n0-4,1\n5-14,1\n15+,1",
                "`5-9` of the set `g` cannot be made of the bands `5-14`",
            ),
            ("combine = 'sum', fill = 0", "age,n\n0-4,1\n5-14,1\n15+,1", "cannot be made of"),
            ("combine = 'sum'", "age,n\n0-4,1\n5-9,1\n10-19,1\n30+,1", "`10+` of the set `g` cannot be made"),
            ("", "age,n\n0-4,1\n5-9,1", "no row for `10+`"),
            ("", "age,n\n0-4,1\n05-Sep,1\n10+,1", "into a date"),
            (
                "",
                "land,year,0-4,5-9,10+\nA,2020,1,1,1\nA,2021,1,1,1\nB,2020,1,1,1",
                "`where = { land = \"A\", year = \"2020\" }`",
            ),
            (
                "where = { land = 'A' }",
                "land,sex,age,n\nA,m,0-4,1\nA,Total,0-4,2\nA,m,5-9,1\nA,m,10+,1",
                "`where = { land = \"A\", sex = \"Total\" }`",
            ),
            (
                "combine = 'sum'",
                "p,q,n\n0-4,5-9,1\n5-9,10+,2\n10+,0-4,3",
                "`index = \"p\"` or `index = \"q\"`",
            ),
            ("combine = 'sum'", "age,n\n0-4,1\n,2\n5-9,1\n10+,1", "`except = { age = \"\" }`"),
            ("combine = 'sum'", "age,n\n0-4,1e308\n0-4,1e308\n5-9,1\n10+,1", "too large"),
            ("", "age,men,women\n0-4,1,2\n5-9,1,2\n10+,1,2", "`value = \"women\"`"),
            ("", "who,n\nyoung,1\nmiddle,2\nold,3", "no column or header has the labels"),
            ("", "1\n2\n3\n4", "just the shape of its sets"),
            ("index = ['a', 'b']", "1", "1, not 2"),
            ("weights = 'p.csv'", "1", "`weights` names the file"),
        ],
    );
}

#[test]
fn an_unclear_matrix_is_refused() {
    assert_refused(
        with_values,
        "X[g, g]",
        &[
            ("", "from,to,n\n0-4,0-4,1\n5-9,5-9,1\n10+,10+,1", "`fill = 0`"),
            ("", "a,b,c\n1,2,3\n4,5,6\n7,8,9", "no column or header has the labels"),
            ("", ",\"[0,5)\",\"[5,10)\"\n1,7.5,2.5\n2,1.1,8.5\n3,0.3,1.4", "just the shape of its sets"),
            ("", ",V1,V2\n1,7.5,2.5\n2,1.1,8.5\n3,0.3,1.4", "just the shape of its sets"),
            ("", "10+,5-9,0-4,\n3,2,1.5,1\n6,5,4,2\n0,8,7,3", "just the shape of its sets"),
            ("", "1.5,2,3\n4,5,6", "just the shape of its sets"),
            ("", "1.5,2,3\n4,5\n7,8,9", "d.csv:2:4: the cell for row `5-9`, column `10+` is missing"),
            ("", ",0-4,5-9,10+\nold,1,2,3\nmiddle,4,5,6\nyoung,7,8,9", "no column or header has the labels"),
            (
                "",
                ",0-4,5-9,10-19,20+\n0-4,1,1,1,1\n5-9,1,1,1,1\n10-19,1,1,1,1\n20+,1,1,1,1",
                "`weights = { csv",
            ),
        ],
    );
}

#[test]
fn the_filter_that_the_help_gives_works_when_pasted() {
    let csv = "t,Country/Region,age group,s\n0,\"Korea, \"\"S\"\"\",old,1\n0,\"Korea, \"\"S\"\"\",young,2\n0,Chad,old,3";
    let error = refusal(with_series(AGES, "s", "", csv));
    let filter = error.split('`').find(|part| part.starts_with("where")).unwrap();
    assert_eq!(points(&accepted(with_series(AGES, "s", filter, csv)), 0), [(0.0, 1.0)]);
}
