/**
 * An index that any thread may write to. {@code ConcurrentIndex} sends each key to one of a few
 * tables, each with one writer at a time, and {@code StripedLookup} reads them with no lock.
 */
@NullMarked
package dev.quintab.internal.concurrent;

import org.jspecify.annotations.NullMarked;
