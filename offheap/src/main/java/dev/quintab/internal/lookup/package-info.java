/**
 * Derives the rest of the API from a few reads, for every kind of index: batches, streams, the map
 * view and statistics.
 */
@NullMarked
package dev.quintab.internal.lookup;

import org.jspecify.annotations.NullMarked;
