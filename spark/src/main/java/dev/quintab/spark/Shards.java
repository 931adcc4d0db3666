package dev.quintab.spark;

import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.ShardFolder;
import dev.quintab.internal.index.Settings;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/** One build's shards, and how an executor maps them. */
record Shards(Folder folder, List<Manifest.Shard> list) implements Serializable {
  /** Indexes that an executor keeps mapped. One that drops out is unmapped once no task uses it. */
  private static final int MOST_KEPT = 4;

  private static final Map<List<Manifest.Shard>, FrozenLookup> KEPT =
      new LinkedHashMap<>(16, 0.75f, true);

  int count() {
    return list.size();
  }

  /** The whole index, shared by this executor's tasks. Nothing may close it. */
  FrozenLookup openShared() throws IOException {
    synchronized (KEPT) {
      FrozenLookup lookup = KEPT.get(list);
      if (lookup == null) {
        lookup = open(IntStream.range(0, count()).toArray());
        KEPT.put(list, lookup);
        if (KEPT.size() > MOST_KEPT) {
          KEPT.remove(KEPT.keySet().iterator().next());
        }
      }
      return lookup;
    }
  }

  /** One shard, until the running task ends. */
  FrozenLookup openForTask(int shard) throws IOException {
    FrozenLookup lookup = open(shard);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) context -> lookup.close());
    return lookup;
  }

  /**
   * Shards that are not local are copied, mapped and deleted: the mapping keeps them until closed.
   */
  private FrozenLookup open(int... shards) throws IOException {
    Manifest manifest = new Manifest(list);
    if (folder.local().isPresent()) {
      return ShardFolder.open(folder.local().get(), manifest, shards, new Settings());
    }
    try (ScratchFolder scratch = new ScratchFolder()) {
      for (int shard : shards) {
        try {
          folder.download(list.get(shard).file(), scratch.path().resolve(list.get(shard).file()));
        } catch (FileNotFoundException e) {
          throw manifest.missing(folder.uri().toString(), shard);
        }
      }
      return ShardFolder.open(scratch.path(), manifest, shards, new Settings());
    }
  }
}
