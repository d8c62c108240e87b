mod accuracy;
mod decay;
mod hard_inputs;
mod properties;
