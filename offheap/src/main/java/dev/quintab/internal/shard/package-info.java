/** Internal. Folders of frozen shards: routing, the manifest, writing and opening. */
@NullMarked
package dev.quintab.internal.shard;

import org.jspecify.annotations.NullMarked;
