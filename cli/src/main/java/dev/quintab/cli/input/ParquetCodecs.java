package dev.quintab.cli.input;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.lz4.BlockLZ4CompressorInputStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.xerial.snappy.Snappy;

/** Unpacks Parquet's pages. The library's own way takes Hadoop for gzip. */
final class ParquetCodecs implements CompressionCodecFactory {
  @Override
  public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
    return new BytesInputDecompressor() {
      @Override
      public BytesInput decompress(BytesInput page, int length) throws IOException {
        return codec == CompressionCodecName.UNCOMPRESSED
            ? page
            : BytesInput.from(unpack(codec, page.toInputStream(), length));
      }

      @Override
      public void decompress(ByteBuffer page, int pageLength, ByteBuffer output, int length) {
        throw new UnsupportedOperationException("pages are read onto the heap");
      }

      @Override
      public void release() {}
    };
  }

  private static byte[] unpack(CompressionCodecName codec, InputStream page, int length)
      throws IOException {
    try (InputStream in =
        switch (codec) {
          case SNAPPY -> new ByteArrayInputStream(Snappy.uncompress(page.readAllBytes()));
          case GZIP -> new GZIPInputStream(page, 1 << 16);
          case ZSTD -> new ZstdInputStreamNoFinalizer(page);
          case LZ4_RAW -> new BlockLZ4CompressorInputStream(page);
          default ->
              throw new BadInputException(
                  "it is compressed with " + codec + "; write it with Snappy, zstd or gzip");
        }) {
      byte[] bytes = in.readNBytes(length);
      // Only a read at the end checks a stream's checksum.
      if (bytes.length != length || in.read() >= 0) {
        throw new IOException("a page has another length than its header says");
      }
      return bytes;
    }
  }

  @Override
  public BytesInputCompressor getCompressor(CompressionCodecName codec) {
    throw new UnsupportedOperationException("Parquet is only read");
  }

  @Override
  public void release() {}
}
