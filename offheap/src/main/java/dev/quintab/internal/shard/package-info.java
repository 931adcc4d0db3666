/**
 * Folders of frozen shards: {@code ShardWriter} builds one, {@code Manifest} lists its files, and
 * {@code ShardFolder} opens it.
 */
@NullMarked
package dev.quintab.internal.shard;

import org.jspecify.annotations.NullMarked;
