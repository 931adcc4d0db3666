/**
 * Maps keys of bytes to dense ids. A {@code KeyLog} holds the keys in the order of their ids, and
 * is the truth. A compact table maps a code from {@code KeyHash} to an id, and can be made again
 * from the log, so neither has a journal.
 */
@NullMarked
package dev.quintab.internal.dictionary;

import org.jspecify.annotations.NullMarked;
