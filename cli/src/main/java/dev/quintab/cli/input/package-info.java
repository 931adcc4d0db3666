/** Reads rows from text and from Parquet, and prints rows of text with more cells. */
@NullMarked
package dev.quintab.cli.input;

import org.jspecify.annotations.NullMarked;
