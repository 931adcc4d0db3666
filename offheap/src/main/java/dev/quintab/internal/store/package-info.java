/**
 * Writes to a table. {@code Store} shows the four steps of a write, over a {@code Place} for the
 * bytes and perhaps a {@code ChangeLog}. {@code Resizer} picks each new shape, and {@code Growth}
 * moves the entries. It does no I/O itself.
 */
@NullMarked
package dev.quintab.internal.store;

import org.jspecify.annotations.NullMarked;
