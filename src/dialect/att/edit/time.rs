//! `:F=%(format)T`: the times that it takes, and the fields of its format.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ZonedDateTime};

use super::format::leading_integer;
use super::grammar::Checked;

/// How near a time must be for `ls -l` to show its hour, in seconds.
const HALF_YEAR: u64 = 183 * 24 * 60 * 60;

/// Whether the text names a time by its distance from the present.
pub fn is_relative(text: &str) -> bool {
    span(text).is_some()
}

/// The distance from the present that a text such as `now` or `6 months ago` names.
fn span(text: &str) -> Option<Span> {
    match text.trim() {
        "now" | "today" => Some(Span::new()),
        "yesterday" => Some(Span::new().days(-1)),
        "tomorrow" => Some(Span::new().days(1)),
        text => text.parse().ok(),
    }
}

/// The seconds since 1970 that a number, a date or a distance from the present stands for.
pub fn parse(text: &str) -> Checked<i64> {
    let time = if let Some(span) = span(text) {
        ZonedDateTime::now().checked_add(span)
    } else if let Ok(date) = text.trim().parse::<DateTime>()
        && text.contains('-')
    {
        date.to_zoned_datetime(TimeZone::system())
    } else if text.trim().starts_with(char::is_alphabetic) || text.trim().contains(' ') {
        return Err(format!(
            "{text}: not a number of seconds, a date or a time such as '2 days ago'"
        ));
    } else {
        return Ok(leading_integer(text));
    };
    let time = time.map_err(|error| format!("{text}: {error}"))?;
    Ok(time.timestamp().as_second())
}

/// A time, given in seconds since 1970, in the local zone.
pub fn format(fields: &str, seconds: i64) -> Checked<String> {
    let time = Timestamp::from_second(seconds)
        .map_err(|_| format!("the time {seconds} is out of range"))?
        .to_zoned_datetime(TimeZone::system());
    let mut characters = if fields.is_empty() {
        "%b %e %T %Y"
    } else {
        fields
    }
    .chars();
    let mut spelled = String::new();
    while let Some(character) = characters.next() {
        if character != '%' {
            spelled.push(character);
            continue;
        }
        match characters.next().unwrap_or('%') {
            'c' => spelled += "%a %b %e %T %Y",
            'C' => spelled += "%a %b %e %T %Z %Y",
            'E' => spelled += "%-d",
            'i' => spelled += "%a %b %e %T %z %Y",
            'J' => spelled.extend([format!("{:03}", time.day_of_year() - 1)]),
            'l' if Timestamp::now().as_second().abs_diff(seconds) < HALF_YEAR => {
                spelled += "%b %e %R";
            }
            'l' => spelled += "%b %e  %Y",
            'r' => spelled += "%I:%M:%S %p",
            'D' | 'x' => spelled += "%m/%d/%y",
            'X' => spelled += "%T",
            '#' => spelled += &seconds.to_string(),
            same if "%aAbBdehHIjmMnpRStTUwWyYzZ".contains(same) => spelled.extend(['%', same]),
            other => return Err(format!("the time field %{other} is not supported")),
        }
    }
    jiff::fmt::strtime::format(&spelled, &time).map_err(|error| error.to_string())
}
