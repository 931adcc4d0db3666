/** Finds out what a path or a caller's memory holds, and puts together the index that serves it. */
@NullMarked
package dev.quintab.internal.open;

import org.jspecify.annotations.NullMarked;
