//! `.ALARM : seconds`. No signal is used, so a running action ends before the alarm is noticed.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{Host, calls};
use crate::dialect::att::error::EvalResult;

#[derive(Debug, Default)]
pub struct Alarm {
    due: Option<SystemTime>,
}

impl Alarm {
    /// Sets the alarm, or with zero or less clears it.
    pub fn set(&mut self, seconds: i64) {
        self.due = match u64::try_from(seconds) {
            Ok(seconds @ 1..) => SystemTime::now().checked_add(Duration::from_secs(seconds)),
            _ => None,
        };
    }

    /// `$(.ALARM)`: when it is due, in seconds since 1970; zero if it is not set.
    pub fn due_time(&self) -> u64 {
        let since_epoch = self.due.and_then(|due| due.duration_since(UNIX_EPOCH).ok());
        since_epoch.unwrap_or_default().as_secs()
    }

    /// Runs `.INTERRUPT.ALARM` if its time has come, and ends the run unless that saves it.
    pub fn check(host: &mut impl Host) -> EvalResult<()> {
        if host
            .scheduler_parts()
            .alarm
            .due
            .take_if(|due| *due <= SystemTime::now())
            .is_none()
        {
            return Ok(());
        }
        if calls::run_handler(host, ".INTERRUPT.ALARM")? {
            return Ok(());
        }
        Err(host.error("stopped by .ALARM"))
    }
}
