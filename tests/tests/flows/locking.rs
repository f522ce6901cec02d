//! Lock binds every program, and never destroys the only way in.
