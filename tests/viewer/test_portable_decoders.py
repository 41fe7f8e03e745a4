"""The decoders of an exported folder, in Chromium, against the CPU's decode.

The HLSL gets there through glslang and SPIRV-Cross.
"""

import base64
import json
import re
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageOps

import gpusynth as gs
from gpusynth.cli.main import main
from tests.tools import need

GLSL = """
uniform sampler2D source;
out vec4 colour;
void main() {
    CutFacade facade = cutFacade(INDEX);
    colour = cutTexture(source, facade, gl_FragCoord.xy / facade.size);
}
"""
HLSL = """
Texture2D<float4> source;
SamplerState filtering;
float4 main(float4 place : SV_Position) : SV_Target {
    CutFacade facade = cutFacade(INDEX);
    return cutTexture(source, filtering, facade, place.xy / facade.size);
}
"""
DRAW = """async ([fragment, pictures, width, height]) => {
  const gl = new OffscreenCanvas(width, height).getContext("webgl2", { antialias: false });
  const vertex = `#version 300 es
    void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }`;
  const program = gl.createProgram();
  for (const [stage, text] of [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, fragment]]) {
    const shader = gl.createShader(stage);
    gl.shaderSource(shader, text);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  for (const [unit, [uniform, png]] of Object.entries(pictures).entries()) {
    const bytes = Uint8Array.from(atob(png), (c) => c.charCodeAt(0));
    const picture = await createImageBitmap(new Blob([bytes]));
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, picture);
    gl.generateMipmap(gl.TEXTURE_2D);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
    for (const axis of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, axis, gl.CLAMP_TO_EDGE);
    gl.uniform1i(gl.getUniformLocation(program, uniform), unit);
  }
  gl.drawArrays(gl.TRIANGLES, 0, 3);
  const pixels = new Uint8Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  return btoa(Array.from(pixels, (byte) => String.fromCharCode(byte)).join(""));
}"""


def translated(text, folder):
    (folder / "pixel.hlsl").write_text(text)
    flags = ["-D", "-V", "-S", "frag", "-e", "main", "--auto-map-bindings"]
    subprocess.run([need("glslangValidator"), *flags, "pixel.hlsl"], cwd=folder, check=True)
    command = [need("spirv-cross"), "--es", "--version", "300", "frag.spv"]
    glsl = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    # Each pair of a texture and a sampler has become a uniform: make those of one texture one.
    glsl = re.sub(r"SPIRV_Cross_Combined(\w+?)(SPIRV_Cross_DummySampler|filtering)", r"\1", glsl)
    return re.sub(r"(?s)(uniform [^;]*;)(?=.*\1)", "", glsl)


@pytest.mark.parametrize("language", ["glsl", "hlsl", "hlsl, bottom row first"])
def test_at_one_texel_a_pixel_it_equals_the_cpus_decode(page, tmp_path, language):
    facades = gs.facade("sample:facade-brick", shape=[(301, 203), (611, 777)])
    facades.save(tmp_path / "table.npz")
    folder = tmp_path / "out"
    assert main(["city", "export", str(tmp_path / "table.npz"), "-o", str(folder)]) == 0
    listing = json.loads((folder / "cut_table.json").read_text())
    assert listing["version"] == 1 and facades.table.strips[:, 1].min() < 0
    names = {name: f"{name}.png" for name in ("cutFacades", "cutStrips", "cutOffsets")}
    names["source"] = listing["sources"][0]
    for name in names.values() if (flipped := "first" in language) else ():
        ImageOps.flip(Image.open(folder / name)).save(folder / name)
    pictures = {k: base64.b64encode((folder / v).read_bytes()).decode() for k, v in names.items()}
    for index, (facade, entry) in enumerate(zip(facades, listing["facades"], strict=True)):
        head = f"#define INDEX {index}\n#define CUT_FLIP {flipped:d}\n"
        if language == "glsl":
            shader = f"#version 300 es\n{head}{(folder / 'cut_table.glsl').read_text()}{GLSL}"
        else:
            shader = translated(head + (folder / "cut_table.hlsl").read_text() + HLSL, tmp_path)
        drawn = page.evaluate(DRAW, [shader, pictures, entry["width"], entry["height"]])
        pixels = np.frombuffer(base64.b64decode(drawn), np.uint8).reshape(entry["height"], -1, 4)
        np.testing.assert_array_equal(pixels[..., :3], facade.image)
