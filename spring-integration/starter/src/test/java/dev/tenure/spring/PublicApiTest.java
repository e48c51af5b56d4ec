package dev.tenure.spring;

import dev.tenure.support.PublicApi;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
    @Test
    void typesAndPropertiesAreTheRecordedOnes() throws IOException {
        PublicApi.assertRecorded(
                Path.of("../../src/api/starter.txt"),
                Stream.concat(PublicApi.ofModule("."), PublicApi.propertiesOf(".")));
    }
}
