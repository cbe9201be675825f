//! Data over time.

use chrono::NaiveDate;

use super::*;
use crate::model::data::{Calendar, TimeUnit};

#[track_caller]
fn assert_all_read(expected: &[(f64, f64)], cases: &[(&str, &str)]) {
    assert_each(cases, |keys, csv| {
        equal(
            &points(&with_series(AGES, "s", keys, csv).map_err(|error| error.to_string())?, 0)[..],
            expected,
        )
    });
}

#[test]
fn a_series_is_read_as_agencies_publish_it() {
    assert_all_read(
        &[(0.0, 10.0), (7.0, 2000.0), (14.0, 30.0)],
        &[
            // Our World in Data: all countries, with gaps before the horizon and changing sources
            (
                "where = { location = 'Italy' }, value = 'n'",
                "iso_code,location,date,n,source_url\nFRA,France,2021-01-04,1,\nITA,Italy,2020-03-01,,a\nITA,Italy,2021-01-04,10,b\n\
                 ITA,Italy,2021-01-11,2000.0,a\nITA,Italy,2021-01-18,30,b\nITA,Italy,2021-06-01,,a",
            ),
            (
                "missing = 'skip'",
                "date,s\n2021-01-04,10\n2021-01-05,\n2021-01-11,2000\n2021-01-12,NA\n2021-01-18,30",
            ),
            ("fill = 10", "date,s\n2021-01-04,<11\n2021-01-11,2000\n2021-01-18,30"),
            // Johns Hopkins, and the same after R
            (
                "where = { 'Country/Region' = 'China' }, combine = 'sum'",
                "Province/State,Country/Region,Lat,Long,1/4/21,1/11/21,1/18/21\n,Chad,15.4,18.7,1,1,1\nAnhui,China,31.8,117.2,4,1000,10\nHubei,China,30.9,112.2,6,1000,20",
            ),
            ("", "land,X1.4.21,X1.11.21,X1.18.21\nItaly,10,2000,30"),
            ("", "Doses, by week\nland,2021-W01,2021-W02,2021-W03\nItaly,10,2000,30\nSource: a ministry"),
            ("", "land,44200,44207,44214\nItaly,10,2000,30"),
            ("", "2021-01-04,2021-01-11,2021-01-18\n10,2000,30"),
            // The ECDC's daily and weekly files
            (
                "value = 'cases'",
                "dateRep,day,month,year,cases\n18/01/2021,18,1,2021,30\n11/01/2021,11,1,2021,2000\n04/01/2021,4,1,2021,10",
            ),
            (
                "time = ['year', 'month', 'day']",
                "day,month,year,s\n18,1,2021,30\n11,1,2021,2000\n4,1,2021,10",
            ),
            (
                "where = { indicator = 'cases' }, value = 'weekly_count', weeks = 'iso'",
                "indicator,weekly_count,year_week\ncases,10,2021-01\ndeaths,1,2021-01\ncases,2000,2021-02\ncases,30,2021-03",
            ),
            ("", "YearWeekISO,s\n2021-W01,10\n2021-W02,2000\n2021-W03,30"),
            ("time = 'epiweek', weeks = 'iso'", "epiweek,s\n202101,10\n202102,2000\n202103,30"),
            // The RKI
            (
                "time = ['MW', 'Meldejahr'], weeks = 'iso'",
                "Stand: 20.01.2021\nMeldejahr;MW;s;Anteil\n2021;1;10;0,5\n2021;2;2.000;0,25\n2021;3;30;0,5\nGesamt;;2.040",
            ),
            (
                "where = { Id = 1001 }, value = 'Faelle'",
                "Id,Datum,Faelle\n01001,2021/01/04 00:00:00+00,10\n01002,2021/01/04 00:00:00+00,1\n01001,2021/01/11 00:00:00+00,2000\n01001,2021/01/18 00:00:00+00,30",
            ),
            // Italy's Civil Protection
            (
                "value = 'n'",
                "data,stato,n,note\n2021-01-04T18:00:00,ITA,10,\n2021-01-11T17:00:00,ITA,2000,\"two\nlines\"\n2021-01-18T17:00:00,ITA,30,",
            ),
            // The CDC's portal
            (
                "value = 'n', decimal = '.'",
                "Data As Of,End Date,n\n02/01/2021,01/04/2021,10\n02/01/2021,01/11/2021,\"2,000\"\n02/01/2021,01/18/2021,30\nTotal,,\"2,040\"",
            ),
            (
                "",
                "day,date,doses\n,,(a week)\nMon,2021-01-04,10\nMon,2021-01-11,2000\nMon,2021-01-18,30\n* Provisional, 2021",
            ),
            ("", "date,s,level\n2021-01-04,10,low\n2021-01-11,2000,high\ndate,s,level\n2021-01-18,30,low"),
        ],
    );
}

#[test]
fn a_week_of_the_cdc_starts_on_sunday() {
    // MMWR week 53 of 2020 ran from 27 December to 2 January.
    let csv = "PERCENTAGE OF VISITS FOR INFLUENZA-LIKE-ILLNESS\nREGION,YEAR,WEEK,AGE 0-4,s\nX,2020,53,X,1\nX,2021,1,X,2\nX,2021,2,X,3";
    let keys = ["time = ['YEAR', 'WEEK'], weeks = 'mmwr'", "time = 'WEEK', weeks = 'mmwr'", "weeks = 'mmwr'"];
    assert_all_read(&[(-8.0, 1.0), (-1.0, 2.0), (6.0, 3.0)], &keys.map(|keys| (keys, csv)));
}

#[test]
fn months_stand_for_their_first_days() {
    let cases =
        ["date,s\n2021-01,1\n2021-02,2", "date,s\nJan 2021,1\nFeb 2021,2", "land,2021M01,2021M02\nA,1,2"];
    assert_all_read(&[(-3.0, 1.0), (28.0, 2.0)], &cases.map(|csv| ("", csv)));
    assert_all_read(
        &[(-3.0, 1.0), (28.0, 2.0)],
        &[("time = ['Year', 'Month']", "Year,Month,s\n2021,January,1\n2021,February,2")],
    );
}

#[test]
fn a_ledger_is_summed_by_period_and_an_empty_period_is_zero() {
    let csv =
        "area,s,data\nA,100,2021-01-04\nA,100,2021-01-04\nB,5,2020-12-30\nB,50,2021-01-10\nB,70,2021-01-18";
    assert_all_read(
        &[(0.0, 250.0), (7.0, 0.0), (14.0, 70.0), (21.0, 0.0)],
        &[("combine = 'sum', every = 7", csv)],
    );
    assert_all_read(&[(0.0, 250.0 / 3.0), (14.0, 70.0)], &[("combine = 'mean', every = 7", csv)]);
}

#[test]
fn several_rows_a_day_keep_their_time_of_day() {
    assert_all_read(&[(0.25, 1.0), (0.75, 2.0)], &[("", "date,s\n2021-01-04 06:00,1\n2021-01-04 18:00,2")]);
}

#[test]
fn an_indexed_series_is_read_from_long_and_wide_tables() {
    let cases = [
        ("", "date,0-4,5+\n2021-01-04,1,3\n2021-01-11,2,4"),
        ("combine = 'sum'", "date,AGE 0-4,AGE 5-64,AGE 65+,TOTAL\n2021-01-04,1,2,1,4\n2021-01-11,2,2,2,6"),
        ("value = ['young', 'old']", "date,old,young\n2021-01-04,3,1\n2021-01-11,4,2"),
        (
            "value = 'n'",
            "date,age,n\n2021-01-04,00+,4\n2021-01-04,00-04,1\n2021-01-04,05+,3\n2021-01-11,05+,4\n2021-01-11,00-04,2",
        ),
        ("index = 'age'", "date,age,n\n2021-01-04,0-4,1\n2021-01-04,5+,3\n2021-01-11,5+,4\n2021-01-11,0-4,2"),
        ("", "age,code,2021-01-04,2021-01-11\n5+,7,3,4\n0-4,8,1,2"),
    ];
    assert_each(&cases, |keys, csv| {
        let problem = with_series("['0-4', '5+']", "s[g]", keys, csv).map_err(|error| error.to_string())?;
        equal(
            [points(&problem, 0), points(&problem, 1)].concat(),
            vec![(0.0, 1.0), (7.0, 2.0), (0.0, 3.0), (7.0, 4.0)],
        )
    });
    let own_days = accepted(with_series("['N', 'S']", "s[g]", "value = 'n'", "t,at,n\n0,N,1\n1,S,2\n7,N,3"));
    assert_eq!(
        [points(&own_days, 0), points(&own_days, 1)],
        [vec![(0.0, 1.0), (7.0, 3.0)], vec![(1.0, 2.0)]]
    );
    let shared = accepted(with_series("2", "s[g]", "value = 'n'", "t,dose,n\n0,1,5\n14,2,6"));
    assert_eq!([points(&shared, 0), points(&shared, 1)], [[(0.0, 5.0), (14.0, 6.0)]; 2]);
}

#[test]
fn dates_count_in_the_unit_of_time() {
    let date = |year, month, day| NaiveDate::from_ymd_opt(year, month, day).unwrap();
    for (unit, day, time) in [
        ("weeks", date(2021, 1, 29), 2.0),
        ("months", date(2021, 3, 15), 2.0),
        ("months", date(2021, 3, 1), 1.5),
        ("Month", date(2020, 11, 15), -2.0),
        ("years", date(2024, 7, 16), 3.5),
    ] {
        let calendar = Calendar {
            start_date: Some(date(2021, 1, 15)),
            unit: TimeUnit::named(unit),
            ..Calendar::default()
        };
        assert_eq!((calendar.time_of(day.into()), calendar.date_at(time)), (Some(time), Some(day)));
    }
    let text = "series.s = { csv = 'd.csv', interpolate = 'step' }\n[time]\nstart_date = 2020-01-01\nend = 2022-01-01\nunit = 'years'";
    for csv in ["year,s\n2020,1\n2021,2", "land,2020,2021\nA,1,2"] {
        assert_eq!(
            points(&accepted(completed(text).with_table("d.csv", csv).build(&[])), 0),
            [(0.0, 1.0), (1.0, 2.0)]
        );
    }
}

#[test]
fn thin_data_draw_a_warning() {
    for (keys, csv, warning) in [
        ("", "t,s\n0,1\n2,2", "0 to 2, cover only 19% of the horizon"),
        ("", "date,s\n2022-01-01,1\n2022-01-02,2", "2022-01-01 to 2022-01-02, all lie outside"),
        ("combine = 'sum'", "t,at,s\n0,N,1\n0,S,2\n14,N,3", "from 1 to 2 rows are summed"),
        ("combine = 'sum'", "t,region,s\n0,N,1\n7,S,2\n14,N,3", "take turns"),
    ] {
        assert_says(&warnings(&accepted(with_series(AGES, "s", keys, csv))), warning);
    }
    let one_ends_early = with_series("['N', 'S']", "s[g]", "", "t,at,cases\n0,N,1\n21,N,2\n0,S,3\n1,S,4");
    assert_says(&warnings(&accepted(one_ends_early)), "the times of `s[S]`, 0 to 1, cover only 9%");
    assert_eq!(warnings(&accepted(with_series(AGES, "s", "", "t,s\n0,1\n7,2\n14,3"))), "");
}

#[test]
fn the_account_gives_the_rows_the_dates_and_the_total() {
    let csv = "date,at,s\n2021-01-04,N,1\n2021-01-04,S,9\n2021-01-18,N,2.5";
    let problem = accepted(with_series(AGES, "s", "where = { at = 'N' }", csv));
    assert_eq!(
        problem.data[0].lines(),
        ["s: 2 of the 4 rows of d.csv, 2 values from 2021-01-04 to 2021-01-18, total 3.5"]
    );
    let problem = accepted(with_values("['N', 'S']", "X[g]", "", "N,1\nS,2"));
    assert_eq!(problem.data[0].lines(), ["X[g]: 2 of the 2 rows of d.csv, 2 values, total 3"]);
}
