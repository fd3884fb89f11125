"""What a release offered, under the names it had then, which later releases may only add to."""
