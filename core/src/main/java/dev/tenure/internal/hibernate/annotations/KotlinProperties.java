package dev.tenure.internal.hibernate.annotations;

import java.lang.annotation.Annotation;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Tells whether Kotlin declares a property as non-null. Only the protocol buffer in a class's {@code kotlin.Metadata} says so
 * at run time, and the library that reads it is not one that every application has.
 */
final class KotlinProperties {
    private static final int PROPERTY = 10;
    private static final int TYPE_TABLE = 30;
    private static final int TABLE_TYPE = 1;
    private static final int NAME = 2;
    private static final int RETURN_TYPE = 3;
    private static final int RETURN_TYPE_ID = 9;
    private static final int NULLABLE = 3;
    private static final int UPPER_BOUND = 5;
    private static final int CLASS_NAME = 6;

    /** One field of a message: a number, or the bytes of a nested message. */
    private record Field(int id, long number, ByteBuffer bytes) {}

    private KotlinProperties() {}

    /** False for a Java class, a type parameter, and metadata that cannot be read. */
    static boolean isNonNull(Class<?> type, String property) {
        for (Annotation metadata : type.getDeclaredAnnotations()) {
            if (metadata.annotationType().getName().equals("kotlin.Metadata")) {
                try {
                    return isNonNull(String.join("", strings(metadata, "d1")), strings(metadata, "d2"), property);
                } catch (ReflectiveOperationException | RuntimeException e) {
                    return false;
                }
            }
        }
        return false;
    }

    private static boolean isNonNull(String data, List<String> names, String property) {
        // After a marker, each character is a byte. The table of how to read the names comes before the class.
        ByteBuffer bytes = ByteBuffer.wrap(data.substring(1).getBytes(StandardCharsets.ISO_8859_1));
        slice(bytes, varint(bytes));
        List<Field> declared = fields(bytes);
        List<Field> types = with(declared, TYPE_TABLE)
                .flatMap(table -> with(fields(table.bytes), TABLE_TYPE))
                .toList();
        return with(declared, PROPERTY)
                .map(field -> fields(field.bytes))
                .filter(fields -> with(fields, NAME)
                        .anyMatch(name -> names.get((int) name.number).equals(property)))
                .flatMap(fields -> Stream.concat(
                        with(fields, RETURN_TYPE), with(fields, RETURN_TYPE_ID).map(id -> types.get((int) id.number))))
                .map(type -> fields(type.bytes))
                .anyMatch(type -> with(type, CLASS_NAME).count() > 0
                        && with(type, UPPER_BOUND).count() == 0
                        && with(type, NULLABLE).allMatch(flag -> flag.number == 0));
    }

    private static List<String> strings(Annotation metadata, String element) throws ReflectiveOperationException {
        return List.of((String[]) metadata.annotationType().getMethod(element).invoke(metadata));
    }

    private static Stream<Field> with(List<Field> fields, int id) {
        return fields.stream().filter(field -> field.id == id);
    }

    private static List<Field> fields(ByteBuffer message) {
        ByteBuffer bytes = message.duplicate();
        List<Field> fields = new ArrayList<>();
        while (bytes.hasRemaining()) {
            int tag = (int) varint(bytes);
            long number = switch (tag & 7) {
                case 1 -> Long.BYTES;
                case 5 -> Integer.BYTES;
                default -> varint(bytes);
            };
            fields.add(new Field(tag >>> 3, number, slice(bytes, (tag & 7) == 0 ? 0 : number)));
        }
        return fields;
    }

    private static ByteBuffer slice(ByteBuffer bytes, long length) {
        ByteBuffer slice = bytes.slice(bytes.position(), (int) length);
        bytes.position(bytes.position() + (int) length);
        return slice;
    }

    private static long varint(ByteBuffer bytes) {
        long value = 0;
        for (int shift = 0; ; shift += 7) {
            byte next = bytes.get();
            value |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return value;
            }
        }
    }
}
