package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Workload.MISSING;

import it.unimi.dsi.fastutil.longs.LongArrays;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import net.openhft.chronicle.core.values.LongValue;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.values.Values;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.lmdbjava.Cursor;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.DirectBufferProxy;
import org.lmdbjava.Env;
import org.lmdbjava.EnvFlags;
import org.lmdbjava.GetOp;
import org.lmdbjava.PutFlags;
import org.lmdbjava.Txn;

/** The persistent maps. Each is a class of its own, so that a fork loads only its library. */
final class FilePeers {
  private FilePeers() {}

  /** Chronicle Map's path that allocates nothing, with entry checksums off. */
  static final class Chronicle implements Contender {
    private final Path file;
    private final ChronicleMap<LongValue, LongValue> map;
    private final LongValue keyHolder = Values.newHeapInstance(LongValue.class);
    private final LongValue valueHolder = Values.newHeapInstance(LongValue.class);
    private final LongValue inPlace = Values.newNativeReference(LongValue.class);

    Chronicle(int size, Path folder) throws IOException {
      file = folder.resolve("chronicle");
      map =
          ChronicleMap.of(LongValue.class, LongValue.class)
              .entries(size)
              .checksumEntries(false)
              .putReturnsNull(true)
              .removeReturnsNull(true)
              .createPersistedTo(file.toFile());
    }

    @Override
    public long get(long key) {
      keyHolder.setValue(key);
      LongValue value = map.getUsing(keyHolder, inPlace);
      return value == null ? MISSING : value.getValue();
    }

    @Override
    public void put(long key, long value) {
      keyHolder.setValue(key);
      valueHolder.setValue(value);
      map.put(keyHolder, valueHolder);
    }

    @Override
    public void clear() {
      map.clear();
    }

    /** The map as counters for one thread, which adds to a value where it lies. */
    Counters counters() {
      LongValue key = Values.newHeapInstance(LongValue.class);
      LongValue value = Values.newNativeReference(LongValue.class);
      return new Counters() {
        @Override
        public long get(long number) {
          key.setValue(number);
          return map.getUsing(key, value).getValue();
        }

        @Override
        public void increment(long number) {
          key.setValue(number);
          LongValue found = map.getUsing(key, value);
          LongValue counter = found != null ? found : map.acquireUsing(key, value);
          // Its addAtomicValue is a plain addition here, and loses counts.
          long count;
          do {
            count = counter.getValue();
          } while (!counter.compareAndSwapValue(count, count + 1));
        }

        @Override
        public Counters forThread() {
          return counters();
        }

        @Override
        public long bytes() throws IOException {
          return Files.size(file);
        }
      };
    }

    @Override
    public long bytes() throws IOException {
      return Files.size(file);
    }

    @Override
    public void close() {
      map.close();
    }
  }

  /** LMDB with integer keys, in one transaction from each commit to the next. */
  static final class Lmdb implements Contender {
    private final Env<DirectBuffer> env;
    private final Dbi<DirectBuffer> table;
    private final UnsafeBuffer keyHolder = new UnsafeBuffer(ByteBuffer.allocateDirect(Long.BYTES));
    private final UnsafeBuffer valueHolder =
        new UnsafeBuffer(ByteBuffer.allocateDirect(Long.BYTES));
    private Txn<DirectBuffer> transaction;

    @SuppressWarnings("deprecation") // The builder that replaces openDbi does the same.
    Lmdb(int size, Path folder, EnvFlags... flags) {
      env =
          Env.create(DirectBufferProxy.PROXY_DB)
              .setMapSize(200L * size + (64 << 20))
              .setMaxDbs(1)
              .open(folder.toFile(), flags);
      table = env.openDbi("index", DbiFlags.MDB_CREATE, DbiFlags.MDB_INTEGERKEY);
      transaction = env.txnWrite();
    }

    @Override
    public long get(long key) {
      keyHolder.putLong(0, key);
      DirectBuffer value = table.get(transaction, keyHolder);
      return value == null ? MISSING : value.getLong(0);
    }

    @Override
    public void put(long key, long value) {
      keyHolder.putLong(0, key);
      valueHolder.putLong(0, value);
      table.put(transaction, keyHolder, valueHolder);
    }

    /** Loads in LMDB's unsigned order of keys, which is quickest and leaves its pages full. */
    @Override
    public void putAll(long[] keys, long[] values) {
      long[] sorted = Arrays.stream(keys).map(key -> key ^ Long.MIN_VALUE).toArray();
      long[] theirValues = values.clone();
      LongArrays.radixSort(sorted, theirValues);
      for (int i = 0; i < sorted.length; i++) {
        put(sorted[i] ^ Long.MIN_VALUE, theirValues[i]);
      }
    }

    @Override
    public void commit() {
      transaction.commit();
      transaction.close();
      transaction = env.txnWrite();
    }

    /** It stores no position, which would cost it one more page. */
    @Override
    public void transfer(long[] keys, long[] amounts, long position, boolean synced) {
      try (Cursor<DirectBuffer> cursor = table.openCursor(transaction)) {
        for (int i = 0; i < keys.length; i++) {
          keyHolder.putLong(0, keys[i]);
          cursor.get(keyHolder, GetOp.MDB_SET_KEY);
          valueHolder.putLong(0, cursor.val().getLong(0) + amounts[i]);
          cursor.put(keyHolder, valueHolder, PutFlags.MDB_CURRENT);
        }
      }
      commit();
    }

    @Override
    public void clear() {
      table.drop(transaction);
    }

    @Override
    public long bytes() {
      var pages = table.stat(transaction);
      return (pages.branchPages + pages.leafPages) * pages.pageSize;
    }

    @Override
    public void close() {
      transaction.close();
      env.close();
    }
  }
}
