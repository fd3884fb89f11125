"""Houses, equipment and sensors to be controlled; may import the conditions and what lies below."""
