//! End-to-end tests, a module a topic. They share one binary, so that IPOPT is linked once.

mod accuracy;
mod api;
mod api_formats;
mod arcs;
mod browser;
mod cli;
mod delays;
mod docs;
mod guest;
mod hard;
mod input_files;
mod input_limits;
mod language;
mod levels;
mod library;
mod output;
mod papers;
mod plan;
mod prices;
mod released;
mod report;
mod sbml;
mod scan;
mod simulate;
mod support;
mod sweep;
