//! One line on a terminal that says what long work is doing.

use std::thread;
use std::time::{Duration, Instant};

use hubwright_metamodel::progress::{self, Status, Tally};

use super::screen;

/// A stage is shown once it has lasted this long, so short work shows nothing and nothing flickers.
const PATIENCE: Duration = Duration::from_millis(400);
const INTERVAL: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 20;

/// Shows the stages of this thread's work from now on, if there is a terminal.
pub(crate) fn show() {
    if !screen::is_drawable() {
        return;
    }
    progress::follow_this_thread();
    // The work can do without.
    _ = thread::Builder::new().spawn(|| {
        loop {
            thread::sleep(INTERVAL);
            screen::draw(|width| line(&progress::stages(), Instant::now(), width));
        }
    });
}

/// The time so far and the stages. The first is the whole command, and gives way to any other.
fn line(stages: &[Status], now: Instant, width: usize) -> Option<String> {
    let lasting = stages.iter().take_while(|stage| now - stage.since >= PATIENCE).count();
    let shown = stages.get(usize::from(lasting > 1)..lasting)?;
    let time = clock((now - stages[..lasting].first()?.since).as_secs_f64());
    let parts: Vec<_> = shown.iter().map(|stage| describe(stage, now)).collect();
    // The innermost says the most.
    let mut lines = (0..parts.len()).map(|first| format!("{time}  {}", parts[first..].join(" > ")));
    let innermost = lines.clone().next_back();
    lines.find(|line| console::measure_text_width(line) <= width).or(innermost)
}

fn describe(stage: &Status, now: Instant) -> String {
    let title = stage.title.replace(char::is_control, " ");
    let Some(Tally { done, total, unit, failed }) = stage.tally else { return title };
    let failures = if failed > 0 { format!(", {failed} failed") } else { String::new() };
    let Some(total) = total.filter(|total| *total > 0.0 && total.is_finite()) else {
        return format!("{title}: {} {unit}{failures}", amount(done));
    };
    let filled = ((done / total).clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize;
    let pace = (done - stage.head_start) / (now - stage.since).as_secs_f64();
    let left = (pace > 0.0).then(|| format!(", {} left", clock((total - done) / pace)));
    format!(
        "{title} [{:BAR_WIDTH$}] {}/{} {unit}{failures}{}",
        "=".repeat(filled),
        amount(done),
        amount(total),
        left.unwrap_or_default()
    )
}

/// A count in full, and anything else to three digits or so.
fn amount(number: f64) -> String {
    let is_whole = number.fract() == 0.0;
    let decimals = if is_whole { 0.0 } else { (2.0 - number.abs().log10().floor()).min(9.0) };
    format!("{number:.*}", decimals as usize)
}

fn clock(seconds: f64) -> String {
    match seconds as u64 {
        whole @ ..3600 => format!("{}:{:02}", whole / 60, whole % 60),
        whole => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(stages: &[(&str, f64, Option<Tally>)], width: usize) -> Option<String> {
        let now = Instant::now() + Duration::from_secs(10_000);
        let status = |&(title, age, tally): &(&str, f64, _)| Status {
            title: title.into(),
            since: now - Duration::from_secs_f64(age),
            tally,
            head_start: 2.0,
        };
        line(&stages.iter().map(status).collect::<Vec<_>>(), now, width)
    }

    #[test]
    fn progress_leaves_out_short_stages() {
        assert_eq!(shown(&[], 80), None);
        assert_eq!(shown(&[("Working", 0.2, None)], 80), None);
        let stages = [("Working", 65.0, None), ("Solving", 0.1, None)];
        assert_eq!(shown(&stages, 80).unwrap(), "1:05  Working");
    }

    #[test]
    fn progress_tells_the_time_left_at_the_pace_since_a_head_start() {
        let stages = [
            ("Working", 3725.0, None),
            ("Running `a\nb`", 40.0, Some(Tally::count(12, "steps"))),
            ("Simulating", 10.0, Some(Tally::share(2.5, 10.0, "s"))),
        ];
        let inner = "Simulating [=====               ] 2.50/10 s, 2:30 left";
        assert_eq!(
            shown(&stages, 99).unwrap(),
            format!("1:02:05  Running `a b`: 12 steps > {inner}")
        );
        assert_eq!(shown(&stages, 80).unwrap(), format!("1:02:05  {inner}"));
    }
}
