//! What one provider does differently from the rest, seen through the command table.
