//! Vectors, matrices and sets.

use super::*;

#[track_caller]
fn assert_all_read(key: &str, expected: &[f64], cases: &[(&str, &str)]) {
    assert_each(cases, |keys, csv| {
        equal(&numbers(&with_values(AGES, key, keys, csv).map_err(|error| error.to_string())?)[..], expected)
    });
}

#[test]
fn an_age_band_has_many_spellings() {
    let spellings = [
        ["00-04", "05-09", "10+"],
        ["\"[0,5)\"", "\"[5,10)\"", "\"[10,Inf)\""],
        ["\"[0,4]\"", "\"(4,9]\"", ">=10"],
        ["0 to 4", "5 to 9", "10 and over"],
        ["A00-A04", "A05-A09", "A10+"],
        ["Y_LT5", "Y5-9", "Y_GE10"],
        ["Age0_4", "Age5_9", "Age10+"],
        ["Under 5 years", "5–9 years", "10 years or older"],
        ["<5", "5 bis 9 Jahre", "10 e oltre"],
        ["X.0.5.", "X5.9", "X10."],
        ["0-5", "5-10", "10+"],
        ["age0", "age5", "age10"],
        ["0", "5", "10"],
    ];
    for [a, b, c] in spellings {
        let (down, across) = (format!("age,n\n{c},33\n{a},11\n{b},22"), format!("{b},{a},{c}\n22,11,33"));
        assert_all_read("X[g]", &[11.0, 22.0, 33.0], &[("", &down), ("", &across)]);
    }
}

#[test]
fn a_vector_is_read_from_long_and_wide_tables() {
    assert_all_read(
        "X[g]",
        &[11.0, 22.0, 330.0],
        &[
            (
                "combine = 'sum'",
                "area,eta,n\nA,00-04,10\nA,05-09,20\nA,10+,300\nB,00-04,1\nB,05-09,2\nB,10+,30",
            ),
            ("combine = 'mean'", "area,eta,n\nA,0-4,10\nA,5-9,20\nA,10+,330\nB,0-4,12\nB,5-9,24"),
            (
                "",
                "age,n\nAll ages,363\n0-4,11\n5-9,22\nunknown,NA\n10+,330\n\nSource: a census, 2021\n1. Rounded to units.",
            ),
            ("value = 2021", "People by age, 2021\nage,2020,2021\n0-4,2021,11\n5-9,1,22\n10+,,330\n90+,,"),
            (
                "where = { country = 'Italy' }",
                "country,year,age0,age5,age10\nFrance,2020,1,2,3\nItaly,2020,11,22,330",
            ),
            ("combine = 'sum'", "area,age,n\nA,0-4,11\nA,5-9,22\nA,10+,300\n*B,10+,30"),
            ("fill = 11", "age,n\n5-9,22\n10+,330"),
            ("fill = 11", "age,n\n0-4,<15\n5-9,22\n10+,330"),
            ("except = { sex = ['m', ''] }", "sex,age,n\nm,0-4,1\nf,0-4,11\nf,5-9,22\n,5-9,2\nf,10+,330"),
            // The UN's long files
            (
                "where = { Location = 'Italy', Time = 2020 }, value = 'PopTotal', combine = 'sum'",
                "LocID,Location,Time,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopTotal\n380,Italy,2019,0-4,0,5,1,2\n\
                 380,Italy,2020,0-4,0,5,5,11\n380,Italy,2020,5-9,5,5,10,22\n380,Italy,2020,10-14,10,5,0,300\n\
                 380,Italy,2020,15+,15,-1,9,30\n408,\"Korea, North\",2020,0-4,0,5,1,2",
            ),
            // The UN's sheets
            (
                "where = { 'Region, subregion, country or area *' = 'Italy', Year = 2020 }, combine = 'sum'",
                "United Nations\nFile POP/01: by age, 1950-2021 (thousands)\n,,,,Population by age\n\
                 Index,\"Region, subregion, country or area *\",Notes,Year,0,1,2,3,4,5,6,7,8,9,10,11+\n\
                 1,WORLD,,2020,...,...\n2,Italy,3,2020,1,2,3,4,1,4,4,4,5,5,30,300",
            ),
            // CDC WONDER
            (
                "value = 'Deaths', combine = 'sum'",
                "\"Notes\"\t\"Age Groups\"\t\"Age Groups Code\"\tDeaths\tCrude Rate\n\t\"< 1 year\"\t\"1\"\t10\tUnreliable\n\
                 \t\"1-4 years\"\t\"1-4\"\t1\t0.5\n\t\"5-9 years\"\t\"5-9\"\t22\t1.5\n\t\"10+ years\"\t\"10+\"\t330\t9.1\n\
                 \t\"Not Stated\"\t\"NS\"\tSuppressed\t\n\"Total\"\t\t\t363\t3.5\n\"---\"\n\"Query Date: Jan 5, 2021 1:00:00 PM\"\n\"1. Rates are per 100,000.\"",
            ),
            // Bands that overlap, as in the CDC's provisional deaths
            (
                "combine = 'sum'",
                "age,n\n0-17,99\nUnder 1 year,1\n1-4,10\n5-9,22\n10-17,66\n10-14,30\n15-17,36\n18+,264",
            ),
            // Single years, with a code for the total
            (
                "combine = 'sum'",
                "Età;n\n0;11\n1;0\n2;0\n3;0\n4;0\n5;2\n6;5\n7;5\n8;5\n9;5\n10;300\n11;30\n999;363",
            ),
            ("combine = 'sum', fill = 0, index = 'age'", "age,n\n1,5\n3,6\n7,22\n40,330"),
            ("", "11\n22\n330"),
            ("", "11 22 330"),
            ("", "\"\",\"x\"\n\"1\",11\n\"2\",22\n\"3\",330"),
        ],
    );
}

#[test]
fn a_matrix_is_read_as_the_collections_share_it() {
    assert_all_read(
        "X[g, g]",
        &[1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 0.0],
        &[
            ("", "1.5,2,3\n4,5,6\n7,8,0"),
            ("", "# contacts a day\n1.5e+00 2.0e+00 3.0e+00\n4 5 6\n7 8 0\n"),
            ("fill = 0", "1.5;2;3\n4;5;6\n7;8;"),
            ("", ",0-4,5-9,10+,Remarks\n-,-,-,-\n1.0,1.5,2,3,checked\n2.0,4,5,6,checked\n3.0,7,8,0,checked"),
            ("", "X1,X2,X3\n1.5,2,3\n4,5,6\n7,8,0"),
            ("", "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,2,3\n\"2\",4,5,6\n\"3\",7,8,0"),
            ("", "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 2 3\n\"2\" 4 5 6\n\"3\" 7 8 0"),
            ("", ",0,1,2\n0,1.5,2,3\n1,4,5,6\n2,7,8,0"),
            ("", "5,10,15\n1.5,2,3\n4,5,6\n7,8,0"),
            ("", "5-9,0-4,10+\n5,4,6\n2,1.5,3\n8,7,0"),
            ("", "\"\",\"[0,5)\",\"[5,10)\",\"10+\"\n\"1\",1.5,2,3\n\"2\",4,5,6\n\"3\",7,8,0"),
            ("", ",V1,V2,V3\n0-4,1.5,2,3\n5-9,4,5,6\n10+,7,8,0"),
            ("", "0-4,5-9,10+\n0-4,1.5,2,3\n5-9,4,5,6\n10+,7,8,0"),
            (
                "",
                ",Age of contact\nage,0-4,5-9,10+,Total\n0-4,1.5,2,3,6.5\n5-9,4,5,6,15\n10+,7,8,0,15\nTotal,12.5,15,9,36.5",
            ),
            (
                "where = { setting = 'all' }",
                "setting,age,0-4,5-9,10+\nhome,0-4,1,1,1\nall,0-4,1.5,2,3\nall,5-9,4,5,6\nall,10+,7,8,0",
            ),
            (
                "fill = 0",
                "to,from,n\n0-4,0-4,1.5\n5-9,0-4,2\n10+,0-4,3\n0-4,5-9,4\n5-9,5-9,5\n10+,5-9,6\n0-4,10+,7\n5-9,10+,8",
            ),
            (
                "where = { iso3c = 'ITA' }, index = ['b', 'a'], fill = 0",
                "iso3c,a,b,n\nFRA,0 to 4,0 to 4,9\nITA,0 to 4,0 to 4,1.5\nITA,5 to 9,0 to 4,2\nITA,10+,0 to 4,3\nITA,0 to 4,5 to 9,4\n\
                 ITA,5 to 9,5 to 9,5\nITA,10+,5 to 9,6\nITA,0 to 4,10+,7\nITA,5 to 9,10+,8",
            ),
        ],
    );
}

#[test]
fn contacts_are_regrouped_by_population() {
    // (100 (4 + 2) + 300 (1 + 7)) / 400 = 7.5, and (100 * 1 + 300 * 3) / 400 = 2.5
    let entry =
        |keys| format!("parameters.'X[g, g]' = {{ csv = 'd.csv', weights = {{ file = 'p.csv', {keys} }} }}");
    let (labelled, people) =
        ("age,0-4,5-9,10+\n0-4,4,2,1\n5-9,1,7,3\n10+,0.5,1.5,8", "age,n\n0-4,100\n5-9,300\n10+,600");
    for (matrix, keys, people) in [
        (labelled, "", people),
        ("4,2,1\n1,7,3\n0.5,1.5,8", "", people),
        ("0-4,5-9,10+\n4,2,1\n1,7,3\n0.5,1.5,8", "", people),
        (labelled, "where = { land = 'A' }", "land,0,1-4,5-9,10-59,60+\nA,20,80,300,500,100\nB,1,1,1,1,1"),
    ] {
        let source =
            source("['0-9', '10+']", &entry(keys)).with_table("d.csv", matrix).with_table("p.csv", people);
        assert_eq!(numbers(&accepted(source.build(&[]))), [7.5, 2.5, 2.0, 8.0], "{matrix}");
    }
}

#[test]
fn one_number_and_three_indices_are_read_too() {
    let csv = "land,year,people\nA,2020,5\nA,2021,6\nB,2021,7";
    assert_eq!(numbers(&accepted(with_values(AGES, "X", "where = { land = 'a', year = 2021 }", csv))), [6.0]);
    let on_a_day = with_values(
        AGES,
        "X",
        "where = { data = 2021-01-05 }, value = 'n'",
        "data,n\n2021-01-04T17:00:00,1\n2021-01-05T17:00:00,2",
    );
    assert_eq!(numbers(&accepted(on_a_day)), [2.0]);
    let cube = with_values(
        "['a', 'b']",
        "X[g, g, g]",
        "index = ['i', 'j', 'k'], fill = 0",
        "k,j,i,n\nb,a,a,1\na,b,b,2",
    );
    assert_eq!(numbers(&accepted(cube)), [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0]);
}

#[test]
fn whole_numbers_are_labels_in_any_spelling() {
    for csv in [
        "2.0000,28\n0.0000,26\n1.000000e+00,27",
        "code,n\n00,26\n01,27\n02,28",
        "2,1,0\n28,27,26",
        "0,00;26\n1,0;27\n2E+00;28",
    ] {
        assert_eq!(
            numbers(&accepted(with_values("[0, 1, 2]", "X[g]", "", csv))),
            [26.0, 27.0, 28.0],
            "{csv}"
        );
    }
    let long = with_values("2", "X[g, g]", "", "from,to,n\n1,1,2\n1,2,1\n2,1,3\n2,2,4");
    assert_eq!(numbers(&accepted(long)), [2.0, 1.0, 3.0, 4.0]);
}

#[test]
fn a_set_comes_from_a_column_in_order_of_first_appearance() {
    let csv = "People, by province\nname,year,people\nLa Spezia,2020,1\nAosta,2020,2\nLA SPEZIA,2021,3\nAosta,2021,4\nTotal,2021,7\nSource: a census";
    for labels in ["{ csv = 'd.csv', value = 'name' }", "{ file = 'd.csv' }"] {
        let problem = accepted(with_values(labels, "X[g]", "where = { year = 2021 }", csv));
        assert_eq!(
            Vec::from_iter(problem.parameters),
            [("X[La Spezia]".into(), 3.0), ("X[Aosta]".into(), 4.0)]
        );
    }
    let names_only = source("{ csv = 'd.csv', value = 'name' }", "parameters.'X[g]' = 1")
        .with_table("d.csv", "name\nLa Spezia\nReggio di Calabria");
    assert_eq!(
        Vec::from_iter(accepted(names_only.build(&[])).parameters.into_keys()),
        ["X[La Spezia]", "X[Reggio di Calabria]"]
    );
}

#[test]
fn a_label_called_file_is_still_a_label() {
    let problem =
        accepted(source("['file', 'rank']", "parameters.'X[g]' = { file = '1', rank = 2 }").build(&[]));
    assert_eq!(numbers(&problem), [1.0, 2.0]);
}

#[test]
fn a_choice_that_may_hide_a_mistake_draws_a_warning() {
    for (key, keys, csv, expected, warning) in [
        (
            "X[g]",
            "",
            "land,n\nwhole,9\na,1\nb,2",
            &[1.0, 2.0][..],
            "left out 1 row that the set `g` does not name: `whole`",
        ),
        ("X[g]", "fill = 2", "k,n\na,1\nb,<5", &[1.0, 2.0], "1 cell without a number: taken as 2"),
        ("X[g]", "", "1\n2", &[1.0, 2.0], "read by position, as `a`, `b`"),
        (
            "X[g]",
            "combine = 'sum'",
            "sex,k,n\nm,a,1\nf,a,3\nTotal,a,4\nm,b,2",
            &[4.0, 2.0],
            "`Total` add up the others",
        ),
        (
            "X[g]",
            "combine = 'sum'",
            "at,k,n\nDE,a,5\nHH,a,2\nHB,a,3\nHB,b,0",
            &[10.0, 0.0],
            "`DE` is as large as all the others",
        ),
        ("X[g, g]", "fill = 0", "p,q,n\na,b,1\nb,a,2", &[0.0, 1.0, 2.0, 0.0], "`index = [\"p\", \"q\"]`"),
    ] {
        let problem = accepted(with_values("['a', 'b']", key, keys, csv));
        assert_eq!(numbers(&problem), expected);
        assert_says(&warnings(&problem), warning);
    }
    assert_eq!(warnings(&accepted(with_values("['a', 'b']", "X[g]", "", "k,n\na,1\nb,2\nTotal,3"))), "");
}
