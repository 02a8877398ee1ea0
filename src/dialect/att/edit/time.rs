//! The fields of `:F=%(format)T`.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::grammar::Checked;

/// How near a time must be for `ls -l` to show its hour, in seconds.
const HALF_YEAR: u64 = 183 * 24 * 60 * 60;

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
