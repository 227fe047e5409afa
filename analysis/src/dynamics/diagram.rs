//! A block diagram as the simulator takes it, whatever file or model it comes from.

use std::collections::BTreeMap;
use std::rc::Rc;

use hubwright_metamodel::{Place, Result};

/// Parameters by name, with the defaults that their file states filled in.
pub type Parameters = BTreeMap<String, Parameter>;

/// A whole model.
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    /// Its name.
    pub name: String,
    /// The solver's settings: `StartTime`, `StopTime`, `Solver`, `FixedStep` and `MaxStep`.
    pub settings: Parameters,
    /// The MATLAB code that fills the model's own workspace, if the file has that as text.
    pub workspace: Option<Parameter>,
    /// MATLAB code that Simulink runs before a simulation, in order, each with its callback's name.
    pub callbacks: Vec<(String, Parameter)>,
    /// Its top level.
    pub system: System,
}

/// The blocks and lines of one level.
#[derive(Clone, Debug, Default)]
pub struct System {
    /// The blocks.
    pub blocks: Vec<Block>,
    /// One for each destination of a branched line. A line with a loose end has none.
    pub lines: Vec<Line>,
}

/// One block.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Its name, which may hold line ends and slashes.
    pub name: String,
    /// Its `BlockType`; for a link to a library, `Reference` with the parameter `SourceBlock`.
    pub kind: String,
    /// Its parameters, `Ports` and `Commented` among them.
    pub parameters: Parameters,
    /// Its mask, if it is a subsystem with one.
    pub mask: Option<Mask>,
    /// Its content, if it is a subsystem.
    pub system: Option<System>,
    /// Where it is written.
    pub place: Option<Place>,
}

/// A parameter as it is written: mostly a MATLAB expression, or a choice such as `on`.
#[derive(Clone, Debug, Default)]
pub struct Parameter {
    /// The text.
    pub text: String,
    /// Where it stands.
    pub place: Option<Place>,
}

/// The variables that a subsystem gives to the blocks in it.
#[derive(Clone, Debug, Default)]
pub struct Mask {
    /// Each with a MATLAB expression: a check box is 0 or 1, and a literal is quoted.
    pub variables: Vec<(String, Parameter)>,
    /// MATLAB statements that are run after those are set.
    pub initialization: Option<Parameter>,
}

/// A signal from an output to an input, or a physical connection.
#[derive(Clone, Debug)]
pub struct Line {
    /// Its source.
    pub from: End,
    /// Its destination.
    pub to: End,
    /// Its label; empty if it has none.
    pub name: String,
}

/// A port of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    /// The block's index in its system.
    pub block: usize,
    /// The port.
    pub port: Port,
}

/// The kinds of port. They are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    /// A signal's input.
    In(usize),
    /// A signal's output.
    Out(usize),
    /// The input that enables a subsystem.
    Enable,
    /// The input that triggers one, or any other input that controls one.
    Trigger,
    /// An integrator's state.
    State,
    /// `LConn`.
    Left(usize),
    /// `RConn`.
    Right(usize),
}

/// The variables that parameters can use.
pub trait Scope {
    /// The value of a MATLAB expression. An error says what is wrong, such as which variable is
    /// not defined; the caller adds the block and the place.
    fn evaluate(&self, expression: &str) -> Result<Matrix>;

    /// The scope within a mask.
    fn masked(&self, mask: &Mask) -> Result<Rc<dyn Scope>>;

    /// The variables and fields whose names `is_used` accepts, and the fields of those that blocks
    /// read unnamed. Each has a text that differs whenever its value does.
    fn variables(&self, _is_used: &dyn Fn(&str) -> bool) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// Numbers in rows of one length. A truth is 0 or 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    /// The length of a row.
    pub columns: usize,
    /// Row by row.
    pub items: Vec<f64>,
}
