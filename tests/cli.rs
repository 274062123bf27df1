//! The command line as a user meets it. The modules share one binary, since each binary is slow to link.

mod cli {
    mod audit;
    mod bad_input;
    mod batches;
    mod caveats;
    mod contract;
    mod errors;
    mod expectations;
    mod fix;
    mod limits;
    mod mutations;
    mod programs;
    mod run;
    mod saved_files;
    mod support;
}
