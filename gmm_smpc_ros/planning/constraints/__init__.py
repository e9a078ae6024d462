"""Stage 2. What occupies a corridor, and when? Each source is one file, and gives `Blockage`s."""
