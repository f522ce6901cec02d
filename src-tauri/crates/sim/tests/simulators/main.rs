//! The simulators, seen from outside: through the vendors' own tools, and through curl for the refusals.

mod aws;
mod cisco;
mod clients;
mod faults;
mod github;
mod infobip;
mod mongodb;
mod openai;
mod openmrp;
mod oracle;
mod uniform;
