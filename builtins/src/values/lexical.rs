//! Tells whether a literal is in the lexical space of its datatype.

use n3flow_terms::{TermId, vocab};
use oxsdatatypes::{
    Date, DateTime, DayTimeDuration, Duration, GDay, GMonth, GYear, GYearMonth, Time, YearMonthDuration,
};

use super::number;

/// Whether a boolean, number, date, time or duration is written so that builtins can't read its value.
pub fn is_ill_formed(lexical: &str, datatype: TermId) -> bool {
    match datatype {
        vocab::XSD_STRING => false,
        vocab::XSD_BOOLEAN => !matches!(lexical, "true" | "false" | "1" | "0"),
        vocab::XSD_DATE_TIME => lexical.parse::<DateTime>().is_err(),
        vocab::XSD_DATE_TIME_STAMP => !lexical.parse().is_ok_and(|at: DateTime| at.timezone_offset().is_some()),
        vocab::XSD_DATE => lexical.parse::<Date>().is_err(),
        vocab::XSD_TIME => lexical.parse::<Time>().is_err(),
        vocab::XSD_G_YEAR => lexical.parse::<GYear>().is_err(),
        vocab::XSD_G_YEAR_MONTH => lexical.parse::<GYearMonth>().is_err(),
        vocab::XSD_G_MONTH => lexical.parse::<GMonth>().is_err(),
        // It is read as a day of a leap year, since `GMonthDay` refuses 29 February.
        vocab::XSD_G_MONTH_DAY => {
            lexical.strip_prefix("--").is_none_or(|day| format!("2000-{day}").parse::<Date>().is_err())
        }
        vocab::XSD_G_DAY => lexical.parse::<GDay>().is_err(),
        vocab::XSD_DURATION => lexical.parse::<Duration>().is_err(),
        vocab::XSD_DAY_TIME_DURATION => lexical.parse::<DayTimeDuration>().is_err(),
        vocab::XSD_YEAR_MONTH_DURATION => lexical.parse::<YearMonthDuration>().is_err(),
        _ => number::is_ill_formed(lexical, datatype),
    }
}
