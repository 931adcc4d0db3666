/**
 * Serves the API over tables. {@code TableWriter} is the one writer of a table, {@code TableReader}
 * reads beside it, and {@code TableScan} iterates. It sees files only as a {@code Storage} and a
 * {@code ChangeLog}.
 */
@NullMarked
package dev.quintab.internal.index;

import org.jspecify.annotations.NullMarked;
