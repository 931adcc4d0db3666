package dev.quintab.spark;

/** Where a look-up finds its shards. */
public enum Placement {
  /**
   * {@link #EVERY_EXECUTOR} if the index is no longer than the setting {@code
   * spark.quintab.maxExecutorBytes} (default {@code 4g}), else {@link #ROUTED}.
   */
  AUTO,

  /** Each executor maps the whole index. No row moves, and the rows keep their order. */
  EVERY_EXECUTOR,

  /** The rows are shuffled to one task for each shard, which maps only that shard. */
  ROUTED
}
