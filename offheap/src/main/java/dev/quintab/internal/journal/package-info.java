/**
 * Makes a file's syncs outlast a power loss. {@code Journal} logs each change in a {@code Ring},
 * which {@code Checkpoint} keeps short. {@code Originals} saves the entries of slots before they
 * are first written, and {@code JournalRecovery} builds a table again.
 */
@NullMarked
package dev.quintab.internal.journal;

import org.jspecify.annotations.NullMarked;
