"""Reading and writing: pictures, masks, materials, text and arrays."""
