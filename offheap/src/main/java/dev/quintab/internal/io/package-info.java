/**
 * Opens, locks and replaces files. {@code DiskFile} reads and writes, {@code OpenFile} locks and
 * maps, {@code Owner} names the writer in the header, and {@code StagedFile} replaces a file
 * atomically.
 */
@NullMarked
package dev.quintab.internal.io;

import org.jspecify.annotations.NullMarked;
