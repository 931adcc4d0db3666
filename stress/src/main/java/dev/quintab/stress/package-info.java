/**
 * jcstress tests: one write races with a read or another write, in a table whose keys all share a
 * home.
 */
@NullMarked
package dev.quintab.stress;

import org.jspecify.annotations.NullMarked;
