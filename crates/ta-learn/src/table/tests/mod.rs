mod appendix;
mod partition;
