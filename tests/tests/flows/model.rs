//! Random sequences of actions, console changes and faults, with the rules checked after each.
