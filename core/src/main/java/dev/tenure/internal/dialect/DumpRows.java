package dev.tenure.internal.dialect;

import dev.tenure.TenureException;
import dev.tenure.internal.model.TableName;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.zip.GZIPInputStream;

    /** Takes the rows of a dump. Their fields are parsed only if it asks for them. */
    public interface DumpRows {
        void row(TableName table, Supplier<List<DumpField>> fields);
    }


