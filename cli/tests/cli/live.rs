//! Recording and classifying in real time.
