package dev.quintab.bench.speed;

import dev.quintab.KeyDictionary;
import dev.quintab.Quintab;
import it.unimi.dsi.fastutil.objects.Object2LongOpenHashMap;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.UUID;
import net.openhft.chronicle.core.values.LongValue;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import net.openhft.chronicle.values.Values;

/** The contenders that give ids to UUIDs or strings. Each is told how many keys will come. */
final class KeyMaps {
  private KeyMaps() {}

  interface KeyMap {
    long intern(Object key);

    long find(Object key);

    default void internAll(Object[] keys, int offset, int length, long[] ids) {
      throw new UnsupportedOperationException("a peer has no batch calls");
    }

    default void findAll(Object[] keys, int offset, int length, long[] ids) {
      throw new UnsupportedOperationException("a peer has no batch calls");
    }

    /** What it holds outside the heap. */
    default long nativeBytes() throws IOException {
      return 0;
    }

    default void close() {}
  }

  /** Takes some of the keys, and a path that is free. */
  static KeyMap make(String name, int size, Object[] sample, Path file) throws IOException {
    Quintab.Builder builder = Quintab.builder().expectedEntries(size);
    return switch (name) {
      case "quintab" -> new Dictionary(builder.buildDictionary());
      case "quintab-file" -> new Dictionary(builder.openOrCreateDictionary(file));
      case "fastutil" -> new Fastutil(size);
      case "chronicle-map" -> new Chronicle(size, sample, file);
      default -> throw new IllegalArgumentException("no such contender for keys of bytes: " + name);
    };
  }

  private record Dictionary(KeyDictionary keys) implements KeyMap {
    @Override
    public long intern(Object key) {
      return key instanceof UUID uuid ? keys.intern(uuid) : keys.intern((String) key);
    }

    @Override
    public long find(Object key) {
      return key instanceof UUID uuid ? keys.find(uuid) : keys.find((String) key);
    }

    @Override
    public void internAll(Object[] all, int offset, int length, long[] ids) {
      if (all instanceof UUID[] uuids) {
        keys.internAll(uuids, offset, length, ids);
      } else {
        keys.internAll((String[]) all, offset, length, ids);
      }
    }

    @Override
    public void findAll(Object[] all, int offset, int length, long[] ids) {
      if (all instanceof UUID[] uuids) {
        keys.findAll(uuids, offset, length, ids);
      } else {
        keys.findAll((String[]) all, offset, length, ids);
      }
    }

    @Override
    public long nativeBytes() {
      return keys.bytes();
    }

    @Override
    public void close() {
      keys.close();
    }
  }

  private static final class Fastutil implements KeyMap {
    private final Object2LongOpenHashMap<Object> map;

    Fastutil(int size) {
      map = new Object2LongOpenHashMap<>(size);
      map.defaultReturnValue(-1);
    }

    @Override
    public long intern(Object key) {
      long next = map.size();
      long earlier = map.putIfAbsent(key, next);
      return earlier < 0 ? next : earlier;
    }

    @Override
    public long find(Object key) {
      return map.getLong(key);
    }
  }

  /** A UUID is 16 bytes of constant size. Nothing is allocated, and entry checksums are off. */
  private static final class Chronicle implements KeyMap {
    private final Path file;
    private final ChronicleMap<Object, LongValue> map;
    private final ByteBuffer uuidBytes = ByteBuffer.allocate(16);
    private final LongValue next = Values.newHeapInstance(LongValue.class);
    private final LongValue inPlace = Values.newNativeReference(LongValue.class);

    @SuppressWarnings("unchecked") // Only keys of the sample's kind are given to it.
    Chronicle(int size, Object[] sample, Path file) throws IOException {
      this.file = file;
      ChronicleMapBuilder<?, LongValue> builder =
          sample instanceof String[] texts
              ? ChronicleMap.of(CharSequence.class, LongValue.class)
                  .averageKeySize(
                      Arrays.stream(texts).mapToInt(String::length).average().orElseThrow())
              : ChronicleMap.of(byte[].class, LongValue.class)
                  .constantKeySizeBySample(new byte[16]);
      map =
          (ChronicleMap<Object, LongValue>)
              builder.entries(size).checksumEntries(false).createPersistedTo(file.toFile());
    }

    private Object keyOf(Object key) {
      return key instanceof UUID uuid
          ? uuidBytes
              .putLong(0, uuid.getMostSignificantBits())
              .putLong(8, uuid.getLeastSignificantBits())
              .array()
          : key;
    }

    @Override
    public long intern(Object key) {
      LongValue earlier = map.putIfAbsent(keyOf(key), next);
      return earlier == null ? next.addValue(1) - 1 : earlier.getValue();
    }

    @Override
    public long find(Object key) {
      LongValue id = map.getUsing(keyOf(key), inPlace);
      return id == null ? -1 : id.getValue();
    }

    @Override
    public long nativeBytes() throws IOException {
      return Files.size(file);
    }

    @Override
    public void close() {
      map.close();
    }
  }
}
