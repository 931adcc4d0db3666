/** Textbook hash tables, written to be read and counted, not to be fast. */
@NullMarked
package dev.quintab.bench.lab.tables;

import org.jspecify.annotations.NullMarked;
