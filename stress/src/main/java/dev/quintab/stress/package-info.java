/** jcstress tests: one write races with one read, in a table whose keys all share a home. */
@NullMarked
package dev.quintab.stress;

import org.jspecify.annotations.NullMarked;
