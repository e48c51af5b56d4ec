package dev.tenure;

import dev.tenure.support.PublicApi;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
    @Test
    void typesAndSettingsAreTheRecordedOnes() throws IOException {
        PublicApi.assertRecorded(
                Path.of("../src/api/core.txt"),
                Stream.concat(PublicApi.ofModule("../annotations"), PublicApi.ofModule(".")));
    }
}
