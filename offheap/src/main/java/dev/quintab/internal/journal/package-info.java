/**
 * Makes a file's syncs outlast a power loss. {@code Journal} logs each change in a {@code Ring},
 * which {@code Cleanup} keeps short. {@code JournalRecovery} builds a table again from it.
 */
@NullMarked
package dev.quintab.internal.journal;

import org.jspecify.annotations.NullMarked;
