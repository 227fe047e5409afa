//! One step of an ordinary differential equation, with control of its error.
//!
//! Both methods are one-step methods, because the simulator changes the state between steps: at
//! each tick and event, and to close a mechanism's loops.

mod explicit;
mod implicit;
mod jacobian;

use hubwright_metamodel::{Failure, Result};

/// An error this small always passes, so that a state that is only rounding noise does not matter.
const NEGLIGIBLE: f64 = 1e-13;
/// The explicit method gives way after this many steps that only its stability held back.
const STIFF_STEPS: u32 = 15;
/// It stays if fewer steps than this would finish the run anyway.
const FEW_STEPS: f64 = 1000.0;

pub(super) trait Equations {
    fn derivatives(&mut self, time: f64, states: &[f64], derivatives: &mut [f64]) -> Result<()>;
}

/// Why no step could be taken.
pub(super) enum Stuck {
    Failed(Failure),
    /// The error of this state stays too large.
    State(usize),
}

pub(super) struct Integrator {
    tolerance: f64,
    stop: f64,
    shortest: f64,
    /// The length to try next.
    length: f64,
    /// The largest size that each state has had.
    peaks: Vec<f64>,
    stiff_steps: u32,
    calm_steps: u32,
    explicit: explicit::DormandPrince,
    implicit: Option<implicit::Radau>,
}

/// The states between two times.
pub(super) struct Step {
    pub(super) start: f64,
    pub(super) end: f64,
    /// The coefficients of `a + s (b + (1 - s) (c + s (d + (1 - s) e)))`, with `s` from 0 to 1.
    terms: Vec<[f64; 5]>,
}

/// Where a step starts from.
struct Origin<'a> {
    time: f64,
    states: &'a [f64],
    slopes: &'a [f64],
}

/// A step before it is judged.
struct Attempt {
    terms: Vec<[f64; 5]>,
    errors: Vec<f64>,
    /// Whether the explicit method was at the limit of its stability.
    is_stiff: bool,
}

impl Integrator {
    pub(super) fn new(tolerance: f64, stop: f64, shortest: f64) -> Self {
        Self {
            tolerance,
            stop,
            shortest,
            length: f64::INFINITY,
            peaks: Vec::new(),
            stiff_steps: 0,
            calm_steps: 0,
            explicit: explicit::DormandPrince::default(),
            implicit: None,
        }
    }

    pub(super) fn is_stiff(&self) -> bool {
        self.implicit.is_some()
    }

    /// Steps from `time` to `limit` at most.
    pub(super) fn step(
        &mut self,
        equations: &mut dyn Equations,
        time: f64,
        states: Vec<f64>,
        slopes: Vec<f64>,
        limit: f64,
    ) -> Result<Step, Stuck> {
        if states.is_empty() {
            return Ok(Step { start: time, end: limit, terms: Vec::new() });
        }
        self.peaks.resize(states.len(), 0.0);
        self.peaks.iter_mut().zip(&states).for_each(|(peak, state)| *peak = peak.max(state.abs()));
        let origin = Origin { time, states: &states, slopes: &slopes };
        // The implicit method's estimate is of a lower order than its result, so it can be lenient.
        let (tolerance, order) =
            if self.is_stiff() { (self.tolerance * 30.0, 4.0) } else { (self.tolerance, 5.0) };
        let allowed: Vec<_> = self.peaks.iter().map(|peak| tolerance * peak + NEGLIGIBLE).collect();
        let mut most_growth = 5.0;
        loop {
            let end = if time + 1.01 * self.length >= limit { limit } else { time + self.length };
            let attempt = match &mut self.implicit {
                Some(radau) => radau.attempt(equations, &origin, end - time, &allowed),
                None => self.explicit.attempt(equations, &origin, end - time),
            };
            let (state, error) =
                attempt.as_ref().map_or((0, f64::INFINITY), |it| it.worst(&allowed, tolerance));
            let next = (end - time) * (0.9 * error.powf(-1.0 / order)).clamp(0.2, most_growth);
            match attempt {
                Ok(Attempt { terms, is_stiff, .. }) if error <= 1.0 => {
                    // A step that a tick cut short says nothing against a longer one.
                    self.length = if end == limit && next > end - time {
                        next.max(self.length.min(self.stop - time))
                    } else {
                        next
                    };
                    self.watch_stiffness(is_stiff, time);
                    return Ok(Step { start: time, end, terms });
                }
                Ok(_) if next < self.shortest / 16.0 => return Err(Stuck::State(state)),
                Err(failure) if next < self.shortest / 16.0 => return Err(Stuck::Failed(failure)),
                _ => (self.length, most_growth) = (next, 1.0),
            }
        }
    }

    fn watch_stiffness(&mut self, is_stiff: bool, time: f64) {
        self.calm_steps = if is_stiff { 0 } else { self.calm_steps + 1 };
        self.stiff_steps =
            if self.calm_steps > 6 { 0 } else { self.stiff_steps + u32::from(is_stiff) };
        if self.stiff_steps >= STIFF_STEPS && (self.stop - time) / self.length > FEW_STEPS {
            self.implicit.get_or_insert_default();
        }
    }
}

impl Attempt {
    /// The state with the largest error, and that error as a multiple of what is allowed.
    fn worst(&self, allowed: &[f64], tolerance: f64) -> (usize, f64) {
        let ratios = self.errors.iter().zip(allowed).zip(&self.terms).map(
            |((error, allowed), [start, change, ..])| {
                let ratio = error.abs() / allowed.max(tolerance * (start + change).abs());
                if ratio.is_nan() || !change.is_finite() { f64::INFINITY } else { ratio }
            },
        );
        ratios.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}

impl Step {
    pub(super) fn states_at(&self, time: f64) -> impl Iterator<Item = f64> {
        let s = (time - self.start) / (self.end - self.start);
        self.terms
            .iter()
            .map(move |[a, b, c, d, e]| a + s * (b + (1.0 - s) * (c + s * (d + (1.0 - s) * e))))
    }
}
