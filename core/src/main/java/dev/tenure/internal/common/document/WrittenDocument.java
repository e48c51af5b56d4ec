package dev.tenure.internal.common.document;

import dev.tenure.Document;
import dev.tenure.TenureException;
import dev.tenure.internal.common.WholeFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Path;

/**
 * Turns the code that writes a document, such as an export or a report, into the document that the public API returns.
 */
public record WrittenDocument(Content content) implements Document {
    /** Writes the document in one format. */
    public interface Content {
        void write(Format format, Writer out) throws IOException;
    }

    @Override
    public void write(Format format, Writer out) {
        try {
            content.write(format, out);
            out.flush();
        } catch (IOException | UncheckedIOException e) {
            throw new TenureException(
                    "The document was not written whole: " + e + ". Discard it, and check where it goes.", e);
        }
    }

    @Override
    public void save(Format format, Path file) {
        WholeFile.create(file, out -> content.write(format, out));
    }
}
